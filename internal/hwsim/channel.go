package hwsim

import (
	"slices"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/emu/pacer"
)

const (
	// firstFrequency is channel 1, where radios start.
	firstFrequency = 2412
	// maxChannels is above all that the module has.
	maxChannels = 256
)

// A channel is one frequency's air. All have the same time, links and positions.
type channel struct {
	medium    *Medium
	frequency int
	air       *air.Air
	pacer     *pacer.Pacer
	ports     map[*hwRadio]*port
	frames    int // that have ended since the last choice of the channel to show
}

// channelAt returns a frequency's channel, which it opens if need be, or nil if there are too many.
func (m *Medium) channelAt(frequency int) *channel {
	if i := slices.IndexFunc(m.channels, func(c *channel) bool { return c.frequency == frequency }); i >= 0 {
		return m.channels[i]
	}
	if len(m.channels) == maxChannels {
		return nil
	}
	config := m.config.Air
	if config.Signals, config.Frequency, config.PHY = true, frequency, phy.G; is5GHz(frequency) {
		config.PHY = phy.AC
	}
	c := &channel{medium: m, frequency: frequency, air: air.New(config), ports: map[*hwRadio]*port{}}
	c.pacer = pacer.New(c.air, 1, air.Never)
	c.pacer.Start()
	c.advance()
	c.takeLinks()
	c.air.Observe(c.observe)
	m.config.Opened(c.air)
	for _, r := range m.roster.radios {
		c.join(r)
	}
	m.channels = append(m.channels, c)
	return c
}

func (c *channel) advance() {
	if now := c.medium.now; now > 0 { // a pacer that is still at 0 starts its clock anew
		c.pacer.Tick(now)
		c.pacer.Advance()
	}
}

// takeLinks copies the links as they are on the other channels, and schedules the scenario's later changes.
func (c *channel) takeLinks() {
	m := c.medium
	if m.shown != nil {
		var changes []air.LinkChange
		for _, l := range m.shown.air.Links() {
			changes = append(changes, air.LinkChange{From: l.From, To: l.To, Down: &l.Down, Loss: &l.Loss, AckLoss: &l.AckLoss, Signal: &l.Signal, Burst: &l.Burst})
		}
		_ = c.air.ChangeLinks(changes...) // another air holds as many
	}
	for _, timed := range m.config.Links {
		if m.shown == nil || timed.At >= c.air.Now() {
			c.air.At(timed.At, func() { _ = c.air.ChangeEach(timed.Changes) }) // see [scenario.Spec.NewAir]
		}
	}
}

func (c *channel) join(r *hwRadio) {
	m, profile := c.medium, &r.profile
	config := profile.MAC
	config.MinWindow = c.air.PHY.MinWindow
	mac, _ := station.NewMAC(station.Config{Name: profile.Name, Seed: c.air.Seed, MAC: config}) // a scenario's are checked
	fastest := legacyVector(dsssRates + ofdmRates - 1)
	m.lastTag++
	p := &port{radio: r, channel: c, mac: mac, tag: m.lastTag, offeredAt: -recheck}
	p.Station = air.Station{
		Name: profile.Name, Addr: r.addr, Port: p, Route: profile.Route,
		Setup: phy.Setup{Best: bestWith(1), Vector: fastest, Broadcast: c.air.PHY.Slowest(), Power: profile.Power, Raw: true},
	}
	c.ports[r], m.byTag[p.tag] = p, p
	c.air.Join(&p.Station)
	c.air.SetPromiscuous(&p.Station, true)
}

func (c *channel) leave(r *hwRadio) {
	p := c.ports[r]
	c.air.Leave(&p.Station)
	delete(c.ports, r)
	delete(c.medium.byTag, p.tag)
}

func (c *channel) observe(t *air.Transmission) {
	if c.frames++; c == c.medium.shown {
		shifted := *t
		shifted.Slot += c.medium.slotOffset
		c.medium.config.Shown(&shifted)
	}
}
