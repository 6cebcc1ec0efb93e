package wire

import (
	"bytes"
	"encoding/binary"
	"math"
	"time"

	"github.com/learning-mac/lmac/internal/core/attachment"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// The frequent messages are unsigned varints. A reader ignores what follows the
// fields of a plan, a report or a note, which leaves room for more.

// maxTime keeps sums of times far from overflowing.
const maxTime = 1 << 60

// maxWait does the same for a wait, at any speed.
const maxWait = 24 * time.Hour

// zeros is the payload of every blank.
var zeros [radio.MaxPayload]byte

// WriteFrame writes a frame as a real 802.11 frame, after what that lacks.
func (c *Conn) WriteFrame(f *radio.Frame, ready time.Duration) {
	t, payload := TypeFrame, f.Payload
	if c.blanks && f.Synthetic && bytes.HasPrefix(zeros[:], payload) {
		t, payload = TypeBlank, binary.BigEndian.AppendUint16(make([]byte, 0, 2), uint16(len(payload)))
	}
	start := c.begin(t)
	c.numbers(int64(f.Seq), int64(ready))
	header := dot11.HeaderOf(f)
	c.out = append(header.Append(c.out), payload...)
	c.end(start)
}

// ParseBlank reads a frame whose payload is shared, and must not be changed.
func ParseBlank(body []byte) (radio.Frame, error) {
	f, err := ParseFrame(body)
	if err != nil || !f.Synthetic || len(f.Payload) != 2 || binary.BigEndian.Uint16(f.Payload) > radio.MaxPayload {
		return radio.Frame{}, ErrMalformed
	}
	f.Payload = zeros[:binary.BigEndian.Uint16(f.Payload)]
	return f, nil
}

// ParseFrame reads a frame, whose payload aliases body.
func ParseFrame(body []byte) (radio.Frame, error) {
	r := reader{rest: body}
	seq, ready := r.number(math.MaxUint32), r.number(maxTime)
	h, payload, err := dot11.Parse(r.rest)
	if r.bad || err != nil || len(payload) > radio.MaxPayload {
		return radio.Frame{}, ErrMalformed
	}
	f := radio.Frame{Dst: h.Dst, Src: h.Src, Seq: uint32(seq), Ready: time.Duration(ready), Payload: payload}
	if f.Synthetic = h.OUI != dot11.Ethernet; !f.Synthetic {
		f.EtherType = h.Type
	}
	return f, nil
}

// A Note is what the next frame's message has no room for.
type Note struct {
	Waited time.Duration // to the medium: [radio.Frame.Waited], on the wall clock
	Via    radio.Addr    // to a station: [radio.Frame.Via]
	// To the medium: the frame's queue and [radio.Frame.Vector].
	Priority radio.Priority
	Vector   radio.Vector
}

// WriteNote writes a note.
func (c *Conn) WriteNote(n Note) {
	start := c.begin(TypeNote)
	c.numbers(int64(min(n.Waited, maxWait)), int64(binary.BigEndian.Uint64(append([]byte{0, 0}, n.Via[:]...))))
	c.optional(uint64(n.Priority), uint64(n.Vector))
	c.end(start)
}

// ParseNote reads a note.
func ParseNote(body []byte) (Note, error) {
	r := reader{rest: body}
	waited, via := r.number(int64(maxWait)), r.number(1<<48-1)
	priority, vector := r.priority(), r.vector()
	if r.bad {
		return Note{}, ErrMalformed
	}
	var addr [8]byte
	binary.BigEndian.PutUint64(addr[:], uint64(via))
	return Note{time.Duration(waited), radio.Addr(addr[2:]), priority, vector}, nil
}

// A Revision is what a plan changes in the frames that the medium holds for its priority.
type Revision struct {
	Priority radio.Priority
	Done     int    // the first are dropped
	Dropped  uint64 // and so are those of the next 64 whose bits are set
	// Vectors are those of the first frames that then remain, if any has changed.
	Vectors []Run
	// Saturation is how many of those have arrived by now; see [attachment.Arrive].
	Saturation int
}

// A Run is some consecutive frames with one vector.
type Run struct {
	Frames int
	Vector radio.Vector
}

// WritePlan writes a plan.
func (c *Conn) WritePlan(p *macimpl.Plan, held Revision) { c.writePlan(TypePlan, p, &held) }

// WriteForeseen writes a plan for a turn ahead, which [ParsePlan] reads.
func (c *Conn) WriteForeseen(p *macimpl.Plan, priority radio.Priority, saturation int) {
	c.writePlan(TypeForeseen, p, &Revision{Priority: priority, Saturation: saturation})
}

func (c *Conn) writePlan(t Type, p *macimpl.Plan, held *Revision) {
	start := c.begin(t)
	c.numbers(int64(held.Done), int64(p.Backoff), int64(p.Frames), int64(p.Period), int64(p.IfEmpty),
		int64(p.Defer), int64(p.Watch), int64(p.Announce), int64(p.NextIfAcked))
	c.optional(uint64(held.Priority), held.Dropped, uint64(held.Saturation), uint64(len(held.Vectors)))
	for _, run := range held.Vectors {
		c.numbers(int64(run.Frames), int64(run.Vector))
	}
	c.end(start)
}

// ParsePlan reads a valid plan.
func ParsePlan(body []byte) (p macimpl.Plan, held Revision, err error) {
	r := reader{rest: body}
	held.Done = r.int()
	p = macimpl.Plan{
		Backoff: r.int(), Frames: r.int(), Period: r.int(), IfEmpty: macimpl.EmptyRule(r.number(math.MaxUint8)),
		Defer: r.int(), Watch: r.int(), Announce: r.int(), NextIfAcked: r.int(),
	}
	held.Priority, held.Dropped, held.Saturation = r.priority(), r.optional(math.MaxUint64), int(r.optional(attachment.MaxHeld))
	for range r.optional(attachment.MaxHeld) {
		held.Vectors = append(held.Vectors, Run{int(r.number(attachment.MaxHeld)), r.vector()})
	}
	if r.bad || !p.Valid() {
		return macimpl.Plan{}, Revision{}, ErrMalformed
	}
	return p, held, nil
}

// Timing is what a report says of the wall clock.
type Timing struct {
	Lag       time.Duration // of the air behind it
	RoundTrip time.Duration // the air time that passes while the station answers
	Voids     bool          // the turns ahead, however this one went
}

// WriteReport writes a report.
func (c *Conn) WriteReport(r *radio.Report, t Timing) {
	start := c.begin(TypeReport)
	c.numbers(int64(r.Outcome), int64(r.Now), max(r.Slot, 0), int64(r.Sent), int64(bit(r.Failed)), int64(r.IdleRounds),
		int64(r.Heard.Length), int64(r.Heard.Age), int64(t.Lag), int64(r.Seen.Len))
	for _, word := range r.Seen.Bits {
		c.out = binary.LittleEndian.AppendUint64(c.out, word)
	}
	c.optional(uint64(r.Airtime), uint64(r.Priority), uint64(r.Transmissions), uint64(r.Tried), r.Acked, uint64(r.Vector), uint64(t.RoundTrip), bit(t.Voids))
	c.end(start)
}

func bit(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}

// ParseReport reads a report into r, reusing its storage.
func ParseReport(body []byte, r *radio.Report) (t Timing, err error) {
	in := reader{rest: body}
	r.Outcome, r.Now, r.Slot = macimpl.Outcome(in.number(int64(macimpl.Busy))), time.Duration(in.number(maxTime)), in.number(maxTime)
	r.Sent, r.Failed, r.IdleRounds = int(in.number(attachment.MaxHeld)), in.number(1) == 1, in.int()
	r.Heard = macimpl.Announcement{Length: int(in.number(macimpl.MaxSchedule)), Age: in.int()}
	t.Lag = time.Duration(in.number(maxTime))
	r.Seen.Len, r.Seen.Bits = int(in.number(macimpl.MaxBackoff)), r.Seen.Bits[:0]
	words := (r.Seen.Len + 63) / 64
	if in.bad || len(in.rest) < 8*words {
		return t, ErrMalformed
	}
	for i := range words {
		r.Seen.Bits = append(r.Seen.Bits, binary.LittleEndian.Uint64(in.rest[8*i:]))
	}
	in.rest = in.rest[8*words:]
	r.Airtime, r.Priority, r.Transmissions = time.Duration(in.optional(maxTime)), in.priority(), int(in.optional(maxCount))
	r.Tried, r.Acked, r.Vector = int(in.optional(phy.MaxAggregateFrames)), in.optional(math.MaxUint64), in.vector()
	if t.RoundTrip, t.Voids = time.Duration(in.optional(maxTime)), in.optional(1) == 1; in.bad {
		return t, ErrMalformed
	}
	return t, nil
}

// optional writes a message's last numbers, less any zeros at the end.
func (c *Conn) optional(numbers ...uint64) {
	for len(numbers) > 0 && numbers[len(numbers)-1] == 0 {
		numbers = numbers[:len(numbers)-1]
	}
	for _, n := range numbers {
		c.out = binary.AppendUvarint(c.out, n)
	}
}

func (c *Conn) numbers(numbers ...int64) {
	for _, n := range numbers {
		c.out = binary.AppendUvarint(c.out, uint64(n))
	}
}

type reader struct {
	rest []byte
	bad  bool
}

func (r *reader) number(limit int64) int64 {
	r.bad = r.bad || len(r.rest) == 0
	return int64(r.optional(uint64(limit)))
}

func (r *reader) priority() radio.Priority { return radio.Priority(r.optional(phy.Priorities - 1)) }

func (r *reader) vector() radio.Vector { return radio.Vector(r.optional(math.MaxUint16)) }

// optional reads a number that is 0 if the message has ended.
func (r *reader) optional(limit uint64) uint64 {
	if len(r.rest) == 0 {
		return 0
	}
	n, size := binary.Uvarint(r.rest)
	if size <= 0 || n > limit {
		r.bad = true
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// maxCount fits an int on every platform, with room to add to it.
const maxCount = 1 << 30

// int reads a count, taking any above maxCount as that.
func (r *reader) int() int { return int(min(r.number(maxTime), maxCount)) }
