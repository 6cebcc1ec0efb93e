package hwsim

import (
	"maps"
	"slices"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/radio"
)

// maxAddrs bounds the interfaces' addresses that are known. Further ones are not acknowledged.
const maxAddrs = 16 * air.MaxStations

// Why a radio's frames are dropped.
const (
	retryLimit = "retry_limit"
	queueFull  = "queue_full"
	tooLong    = "bad_length"
	tunedAway  = "tuned_away"
)

// An hwRadio is one of the module's radios.
type hwRadio struct {
	identity
	profile Profile
	listed  bool  // by the kernel, and not only met in its messages
	home    *port // where it was last known to be tuned, or nil
	tally   radio.Tally
	goodput control.Goodput
}

// The roster is the radios, and the addresses that they acknowledge.
type roster struct {
	radios []*hwRadio
	byID   map[radio.Addr]*hwRadio
	byAddr map[radio.Addr]*hwRadio
}

// owner returns the radio that has an interface with this address, or nil.
func (r *roster) owner(addr radio.Addr) *hwRadio {
	if owner := r.byAddr[addr]; owner != nil {
		return owner
	}
	addr[0] |= idBit // an interface that was up before the medium has its radio's address
	return r.byID[addr]
}

func (r *roster) assign(addr radio.Addr, to *hwRadio) {
	if len(r.byAddr) < maxAddrs && !addr.IsGroup() && addr != (radio.Addr{}) {
		r.byAddr[addr] = to
	}
}

// learn takes an address from a frame, for an interface that the kernel has not
// announced. What a monitor injects without wanting an answer is no sign of one.
func (r *roster) learn(f *outgoing, from *hwRadio) {
	if addr := dot11.TransmitterOf(f.bytes); (f.wantsAck() || dot11.IsBeacon(f.bytes)) && r.owner(addr) == nil {
		r.assign(addr, from)
	}
}

func (r *roster) names() []string {
	names := make([]string, len(r.radios))
	for i, member := range r.radios {
		names[i] = member.profile.Name
	}
	return names
}

// survey follows the radios that have come and gone.
func (m *Medium) survey() error {
	listed, err := m.kernel.radios()
	if err != nil {
		return err
	}
	for _, r := range slices.Clone(m.roster.radios) {
		if r.listed && !slices.Contains(listed, r.identity) {
			m.dismiss(r)
		}
	}
	for _, id := range listed {
		if m.roster.byID[id.id] == nil {
			m.admit(id, true)
		}
	}
	return nil
}

// radioOf returns the radio that a message is from, or nil if there is no room for it.
func (m *Medium) radioOf(id radio.Addr) *hwRadio {
	if m.roster.byID[id] == nil && m.survey() == nil && m.roster.byID[id] == nil {
		m.admit(identity{name: id.String(), id: id, addr: id}, false) // it has an address of its own, in another namespace
	}
	return m.roster.byID[id]
}

func (m *Medium) admit(id identity, listed bool) {
	taken := func(r *hwRadio) bool { return r.addr == id.addr }
	if len(m.roster.radios) == air.MaxStations || slices.ContainsFunc(m.roster.radios, taken) {
		return
	}
	r := &hwRadio{identity: id, listed: listed, profile: m.config.Profile(id.name, id.addr)}
	r.tally.Dropped = map[string]uint64{retryLimit: 0, queueFull: 0, tooLong: 0}
	r.tally.Discarded = map[string]uint64{tunedAway: 0}
	if name := r.profile.Name; name == air.SinkName || slices.Contains(m.roster.names(), name) {
		r.profile.Name = id.id.String()
	}
	m.roster.radios, m.roster.byID[id.id] = append(m.roster.radios, r), r
	for _, c := range m.channels {
		c.join(r)
	}
	m.counters[joins]++
	m.log.Info("radio joined", zap.String("name", r.profile.Name), zap.Stringer("address", id.addr))
}

func (m *Medium) dismiss(r *hwRadio) {
	for _, c := range m.channels {
		c.leave(r)
	}
	m.counters[leaves]++
	m.counters[framesAbandoned] += r.tally.Queued
	m.roster.radios = slices.DeleteFunc(m.roster.radios, func(o *hwRadio) bool { return o == r })
	delete(m.roster.byID, r.id)
	maps.DeleteFunc(m.roster.byAddr, func(_ radio.Addr, o *hwRadio) bool { return o == r })
	m.log.Info("radio left", zap.String("name", r.profile.Name))
}
