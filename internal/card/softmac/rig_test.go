package softmac

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/card/modelair"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

var me, alice, bob = addrOf(0), addrOf(1), addrOf(2)

// A rig is one engine with a scripted host and a card that takes no time. Slot
// n is numbered n, and begins at n ms until something is heard.
type rig struct {
	t      testing.TB
	engine *Engine
	now    time.Duration
	plans  []macimpl.Plan // after the last, the host listens for a long time
	queue  []radio.Frame

	reports  []radio.Report
	received []radio.Frame
	sent     []sentMessage
	cardErr  error
}

type sentMessage struct {
	message
	at time.Duration
}

func newRig(t testing.TB, queued int, plans ...macimpl.Plan) *rig {
	r := &rig{t: t, plans: plans}
	for i := range queued {
		r.queue = append(r.queue, radio.Frame{Dst: alice, Src: me, Seq: uint32(i), Payload: numbered(i, payload)})
	}
	timing, _ := Timing{}.Resolve()
	r.engine = New(Config{Timing: timing, Addr: me, BSSID: BSSIDOf("net")}, r, r, 0)
	r.reports = nil
	return r
}

func (r *rig) Next(report *radio.Report) macimpl.Plan {
	kept := *report
	kept.Seen.Bits = slices.Clone(kept.Seen.Bits)
	r.reports, r.queue = append(r.reports, kept), r.queue[report.Sent:]
	if len(r.plans) == 0 {
		return macimpl.Plan{Backoff: macimpl.MaxBackoff}
	}
	plan := r.plans[0]
	r.plans = r.plans[1:]
	return plan
}

func (r *rig) Peek(frames []radio.Frame, skip int) int { return copy(frames, r.queue[skip:]) }

func (r *rig) Receive(f *radio.Frame) {
	kept := *f
	kept.Payload = slices.Clone(f.Payload)
	r.received = append(r.received, kept)
}

func (r *rig) Tally(time.Duration) radio.Tally { return radio.Tally{} }

func (r *rig) Inject(packet []byte) error {
	sent := sentMessage{at: r.now}
	if verdict := r.engine.codec.decode(&radiotap.Header{Echo: true}, slices.Clone(packet[radiotap.InjectionLen:]), &sent.message); verdict != echoes {
		r.t.Fatalf("the engine sent % x: %s", packet, counterNames[verdict])
	}
	r.sent = append(r.sent, sent)
	return r.cardErr
}

func (r *rig) runUntil(end time.Duration) {
	for {
		next, err := r.engine.Advance(r.now)
		if err != nil {
			r.t.Fatal(err)
		}
		if next > end {
			r.now = end
			return
		}
		r.now = next
	}
}

func (r *rig) hear(at time.Duration, packet []byte) {
	r.runUntil(at)
	r.engine.Hear(at, packet)
	r.runUntil(at)
}

// packetOf returns a message as it is captured.
func packetOf(from, to radio.Addr, m message) []byte {
	m.frame.Dst, m.slotTime = to, cmp.Or(m.slotTime, DefaultSlot)
	packet, _ := (&codec{addr: from, bssid: BSSIDOf("net"), rate: radiotap.DefaultRate}).encode(&m) // only sealing can fail
	return modelair.AsCaptured(packet)
}

func claimOf(from radio.Addr, number uint32, remaining time.Duration) []byte {
	return packetOf(from, dot11.Broadcast, message{kind: kindClaim, number: number, remaining: remaining})
}

func ackOf(number, floor uint32, received uint64) []byte {
	return packetOf(alice, me, message{kind: kindAck, number: number, remaining: ms / 2, floor: floor, received: received})
}

func dataOf(floor, seq uint32, gap uint8) []byte {
	f := radio.Frame{Seq: seq, EtherType: 0x86dd, Payload: numbered(int(seq), 40)}
	return packetOf(alice, me, message{kind: kindData, remaining: ms, floor: floor, gap: gap, frame: f})
}

func (r *rig) sentOf(k kind) []sentMessage {
	return slices.DeleteFunc(slices.Clone(r.sent), func(m sentMessage) bool { return m.kind != k })
}

// wantClaims checks when the engine opened each of its slots.
func (r *rig) wantClaims(want ...time.Duration) {
	r.t.Helper()
	var got []time.Duration
	for pair := range slices.Chunk(r.sentOf(kindClaim), copies) {
		got = append(got, pair[0].at)
	}
	if !slices.Equal(got, want) {
		r.t.Errorf("claims at %v, want %v", got, want)
	}
}

func (r *rig) wantOutcomes(want ...macimpl.Outcome) {
	r.t.Helper()
	var got []macimpl.Outcome
	for _, report := range r.reports {
		got = append(got, report.Outcome)
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("outcomes %v, want %v", got, want)
	}
}

func (r *rig) wantCount(c counter, want uint64) {
	r.t.Helper()
	if got := r.engine.counters[c]; got != want {
		r.t.Errorf("%s is %d, want %d", counterNames[c], got, want)
	}
}

func skipIfQuick(t *testing.T) {
	if testing.Short() || racing {
		t.Skip("a long run on one goroutine: run it without -short and -race")
	}
}

// span is how long to measure: this many seconds, or a few in a quick run.
func span(seconds time.Duration) time.Duration {
	if testing.Short() || racing {
		seconds = min(seconds, 3)
	}
	return seconds * time.Second
}
