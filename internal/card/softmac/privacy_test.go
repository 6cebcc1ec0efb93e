package softmac

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/modelair"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/seal"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A pair is two quiet stations on a clean air, and a record of all that they send.
type pair struct {
	*network
	room     *modelair.Room
	from, to *node
	recorded [][]byte
	got      []string
}

func newPair(t testing.TB, secret string) *pair {
	p := &pair{network: newNetwork(t, clean, 1, Timing{})}
	p.secret, p.room = secret, p.NewRoom()
	p.from, p.to = p.add(p.room, "net", auto, station.Traffic{}), p.add(p.room, "net", auto, station.Traffic{})
	p.OnAir = func(c *modelair.Card, packet []byte) {
		if c == p.from.card {
			p.recorded = append(p.recorded, modelair.AsCaptured(packet))
		}
	}
	p.to.onReceive = func(f *radio.Frame) { p.got = append(p.got, string(f.Payload)) }
	p.RunUntil(2 * time.Second)
	return p
}

// say sends a text to the other station and to all, and wants both to arrive once.
func (p *pair) say(text string) {
	p.t.Helper()
	p.got = nil
	p.from.offer(dot11.Broadcast, []byte(text))
	p.from.offer(p.to.addr, []byte(text))
	if p.RunUntil(p.Now + time.Second); !slices.Equal(p.got, []string{text, text}) {
		p.t.Fatalf("received %q, want %q twice", p.got, text)
	}
}

// play gives packets to the receiver, and wants each refused for one of the reasons, to no effect.
func (p *pair) play(packets [][]byte, reasons ...counter) {
	p.t.Helper()
	e := p.to.engine
	before, anchor, delivered := e.counters, e.clock.slot, e.host
	tally := &rig{t: p.t}
	e.host, e.inbox.host = tally, tally // which has no duplicate filter to hide behind
	for _, packet := range packets {
		e.Hear(p.to.now(), packet)
	}
	e.host, e.inbox.host = delivered, delivered
	var refused uint64
	for _, reason := range reasons {
		refused += e.counters[reason] - before[reason]
	}
	if len(packets) == 0 || refused != uint64(len(packets)) || len(tally.received) > 0 || e.clock.slot != anchor || e.counters[framesSent] != before[framesSent] {
		p.t.Errorf("of %d packets it refused %d and passed on %d, and counts %v", len(packets), refused, len(tally.received), e.counters.ByName())
	}
	p.to.advance()
	p.RunUntil(p.Now + time.Second)
}

func TestReplaysAreRefusedAcrossRestarts(t *testing.T) {
	p := newPair(t, secret)
	p.say("first")
	p.play(p.recorded, droppedReplayed)

	p.from.start()
	p.say("the sender has restarted")
	p.play(p.recorded, droppedReplayed, droppedUnproven)

	old := p.recorded
	p.to.start()
	p.play(old, droppedUnproven) // before it has met anyone
	p.say("the receiver has restarted")
	p.play(old, droppedReplayed, droppedUnproven)
	p.say("and all is well")

	stamps := map[string]bool{}
	for _, packet := range p.recorded {
		stamps[string(packet[headerAt+4:][:seal.Overhead-2-16])] = true
	}
	if len(stamps) != len(p.recorded) {
		t.Errorf("%d nonces in %d frames", len(stamps), len(p.recorded))
	}
}

func TestNoChangedByteIsBelieved(t *testing.T) {
	p := newPair(t, secret)
	p.to.card.HideFrom(p.from.card) // so that the frames are new to it
	p.recorded = nil
	p.from.offer(dot11.Broadcast, []byte("never heard"))
	p.RunUntil(p.Now + time.Second)
	var forged [][]byte
	for _, packet := range p.recorded {
		const transmitterAt = radiotap.InjectionLen + 10
		for at := range packet {
			if at >= headerAt || at >= transmitterAt && at < transmitterAt+12 {
				forged = append(forged, slices.Clone(packet))
				forged[len(forged)-1][at] ^= 2
			}
		}
	}
	forged = append(forged, claimOf(p.from.addr, 7, maxRemaining), dataOf(0, 0, 0))
	p.play(forged, droppedUnauthentic, droppedTruncated, droppedOtherVersion, droppedOtherNetwork, droppedUnsealed)
}

func TestOnlyAKeyHidesThePayload(t *testing.T) {
	const text = "meet me at noon"
	for _, secret := range []string{"", secret} {
		p := newPair(t, secret)
		p.say(text)
		if seen := bytes.Contains(slices.Concat(p.recorded...), []byte(text)); seen != (secret == "") {
			t.Errorf("key %q: in clear %v", secret, seen)
		}
	}
}

func TestStrangersGetNothingAndAreToldWhy(t *testing.T) {
	for theirs, warnings := range map[string][2]string{
		"":                       {"has a key, and this one has none", "has no key"},
		"another secret as long": {"another key", "another key"},
	} {
		p := newPair(t, secret)
		p.secret = theirs
		stranger := p.add(p.room, "net", auto, saturated(p.to.addr))
		p.RunUntil(p.Now + time.Second)
		p.say("between us")
		if stranger.engine.counters[framesHeard] > 0 || stranger.delivered > 0 {
			t.Errorf("key %q: it counts %v", theirs, stranger.engine.counters.ByName())
		}
		for i, d := range []*node{stranger, p.to} {
			if got := d.engine.Warning(d.now()).String(); !strings.Contains(got, warnings[i]) {
				t.Errorf("key %q: it warns %q, want %q", theirs, got, warnings[i])
			}
		}
	}
}

func TestRecordingsDrawFewGreetings(t *testing.T) {
	p := newPair(t, secret)
	old := p.recorded[0]
	p.from.start()
	p.say("a new session")
	before := p.to.engine.counters[greetings]
	for range 10_000 {
		p.to.hear(old)
		p.RunUntil(p.Now + 100*us)
	}
	if sent := p.to.engine.counters[greetings] - before; sent == 0 || sent > 1000/greetingGap {
		t.Errorf("%d greetings in a second", sent)
	}
}

func TestKeyedGroupsThatMeetComeToBelieveEachOther(t *testing.T) {
	n := newNetwork(t, harsh, 1, Timing{})
	n.secret = secret
	here, there := n.NewRoom(), n.NewRoom()
	n.addRing(here, "net", "auto", 4)
	n.addRing(there, "net", "auto", 4)
	n.RunUntil(2 * time.Second)
	here.Absorb(there)
	n.RunUntil(3 * time.Second)
	before := n.total(droppedUnproven)
	if n.RunUntil(4 * time.Second); before == 0 || n.total(droppedUnproven) != before {
		t.Errorf("%d frames were unproven after a second, and %d after two", before, n.total(droppedUnproven))
	}
}

func TestOpenStationsUseVersionTwoOnlyWithEachOther(t *testing.T) {
	p := newPair(t, "")
	versions := func() (found []byte) {
		for _, packet := range p.recorded {
			if len(packet) > flagsAt && bytes.HasSuffix(packet, []byte("hello")) {
				found = append(found, packet[headerAt])
			}
		}
		p.recorded = nil
		return found
	}
	want := func(when string, want ...byte) {
		t.Helper()
		p.say("hello")
		if got := slices.Compact(versions()); !slices.Equal(got, want) {
			t.Errorf("%s: a broadcast and a unicast went at versions %v, want %v", when, got, want)
		}
	}
	want("at first", 1)
	want("once answered", 1, 2)
	p.to.released = true
	p.to.start()
	p.RunUntil(p.Now + longSilence)
	want("when a released station has taken its place", 1, 2, 1)
	want("from then on", 1)
}

func TestReleasedAndNewStationsShareTheAir(t *testing.T) {
	skipIfQuick(t)
	n := newNetwork(t, harsh, 1, Timing{})
	r := n.NewRoom()
	for i := range 6 {
		if to := saturated(addrOf((i + 1) % 6)); i < 3 {
			n.add(r, "net", auto, to)
		} else {
			d := n.add(r, "net", macimpl.Config{Name: "a-l-zc"}, to)
			d.released, d.config.Burst = true, 16*ms
		}
	}
	n.RunUntil(3 * time.Second)
	n.measure(10 * time.Second)
	t.Logf("%.2f Mb/s, Jain %.2f, conflicts %.1f%%", n.goodput(), n.jain(), 100*n.conflictRate())
	for i, d := range n.nodes {
		if got := mbps(d.delivered, 10*time.Second); got < 1 {
			t.Errorf("station %d has %.2f Mb/s, want 1", i, got)
		}
	}
}

// FuzzHearSealed gives a station with a key anything at all, both as a frame and
// as what a holder of the key has sealed.
func FuzzHearSealed(f *testing.F) {
	for _, m := range []message{{kind: kindGreeting, greeting: make([]byte, 40)}, {kind: kindAck}, {kind: kindData}, {kind: kindClaim}} {
		m.envelope = sealed
		f.Add(m.append(nil))
	}
	p := newPair(f, secret)
	header := slices.Clone(p.recorded[0][:headerAt+len(prefixes[sealed])])
	f.Add(p.recorded[0][len(header):])
	f.Fuzz(func(t *testing.T, text []byte) {
		e := p.to.engine
		before := e.counters[framesHeard]
		if e.Hear(p.to.now(), slices.Concat(header, text)); e.counters[framesHeard] != before {
			t.Fatal("it believed a frame that was not newly sealed")
		}
		packet, _ := p.from.engine.codec.sealer.Seal(slices.Clone(header), text[:min(len(text), 4096)])
		before = e.counters[droppedUnauthentic]
		if e.Hear(p.to.now(), packet); e.counters[droppedUnauthentic] != before {
			t.Fatal("it doubted an authentic frame")
		}
	})
}
