package wire

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

type fataler interface{ Fatal(...any) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var key = must(NewKey([]byte("a secret of some length")))

func connect(t fataler) (station, medium *Conn) {
	dialer := must(Dial(key))
	medium, accept, err := must(Greet(key, dialer.Hello)).Accept(7, networkSegment, 0)
	if err != nil || len(accept) > len(dialer.Hello) {
		t.Fatal("an accept of", len(accept), "bytes:", err)
	}
	return must(dialer.Finish(accept, networkSegment, 0)), medium
}

var scratch = make([]byte, MaxTrain)

func flush(c *Conn, now time.Duration) (datagrams [][]byte) {
	c.Flush(now, scratch, func(train []byte, size int) {
		datagrams = slices.AppendSeq(datagrams, slices.Chunk(slices.Clone(train), size))
	})
	return datagrams
}

func TestMessagesArriveOnceAndInOrderWhateverTheNetworkDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		loss, messages := rapid.Float64Range(0, 0.5).Draw(t, "loss"), rapid.Uint32Range(1, 150).Draw(t, "messages")
		var ends [2]*Conn
		ends[0], ends[1] = connect(t)
		window := rapid.SampledFrom([]int{0, widestWindow}).Draw(t, "window")
		ends[0].Agree(window, nil)
		ends[1].Agree(window, nil)
		var sent, got [2]uint32
		var inFlight [2][][]byte
		for now := time.Millisecond; got != [2]uint32{messages, messages}; now += 5 * time.Millisecond {
			if now > 10*time.Minute {
				t.Fatalf("stuck at %v of %d", got, messages)
			}
			for i, c := range ends {
				for range min(rng.Uint32N(60), messages-sent[i]) {
					c.WriteFrame(&radio.Frame{Seq: sent[i], Payload: bytes.Repeat([]byte{byte(sent[i])}, rng.IntN(radio.MaxPayload))}, 0)
					sent[i]++
				}
				inFlight[1-i] = append(inFlight[1-i], flush(c, now)...)
				arriving := inFlight[i]
				inFlight[i] = nil
				rng.Shuffle(len(arriving), func(a, b int) { arriving[a], arriving[b] = arriving[b], arriving[a] })
				for _, datagram := range arriving {
					if rng.IntN(5) == 0 { // again, later
						inFlight[i] = append(inFlight[i], slices.Clone(datagram))
					}
					if rng.Float64() >= loss && errors.Is(c.Receive(now, datagram), ErrForged) {
						t.Fatal("an authentic datagram was taken for forged")
					}
				}
				for kind, body, _ := c.Read(); kind != 0; kind, body, _ = c.Read() {
					if f := must(ParseFrame(body)); f.Seq != got[i] || bytes.Count(f.Payload, []byte{byte(f.Seq)}) != len(f.Payload) {
						t.Fatalf("got frame %d, or a damaged one, in place of %d", f.Seq, got[i])
					}
					got[i]++
				}
			}
		}
	})
}

func TestADatagramCannotBeReadChangedReplayedOrReflected(t *testing.T) {
	station, medium := connect(t)
	station.WriteFrame(&radio.Frame{Payload: []byte("private words")}, 0)
	datagram := flush(station, 1)[0]
	if bytes.Contains(datagram, []byte("private")) {
		t.Error("the payload is in the clear")
	}
	for i := range datagram {
		changed := slices.Clone(datagram)
		if changed[i] ^= 2; medium.Receive(1, changed) == nil {
			t.Errorf("byte %d is not authenticated", i)
		}
	}
	_, later := connect(t)
	if station.Receive(1, slices.Clone(datagram)) == nil || later.Receive(1, slices.Clone(datagram)) == nil {
		t.Error("its sender, or another session, took it")
	}
	if first, second := medium.Receive(1, slices.Clone(datagram)), medium.Receive(1, datagram); first != nil || !errors.Is(second, ErrReplayed) {
		t.Errorf("first %v, then %v", first, second)
	}
}

func TestAnotherKeyOrVersionIsTold(t *testing.T) {
	hello := must(Dial(Key{})).Hello
	if _, err := Greet(key, hello); !errors.Is(err, WrongKey) {
		t.Error("without the key:", err)
	}
	hello[len(magic)]++
	if _, err := Classify(hello); !errors.Is(err, WrongVersion) {
		t.Error("in the next version:", err)
	}
}

func TestUnknownMessagesAreSkipped(t *testing.T) {
	var c Conn
	c.WriteJSON(200, "from a later release")
	c.WriteJSON(TypeBye, nil)
	c.in = c.out
	if kind, _, err := c.Read(); kind != TypeBye {
		t.Errorf("read type %d: %v", kind, err)
	}
}

// These bytes are version 1 of the protocol. They must never change.
func TestTheEncodingIsVersionOnes(t *testing.T) {
	frame := radio.Frame{Dst: radio.Addr{2, 0, 0, 0, 0, 1}, Src: radio.Addr{2, 0, 0, 0, 0, 2}, EtherType: 0x0800, Seq: 300, Ready: 5, Payload: []byte("hi")}
	plan := macimpl.Plan{Backoff: 200, Frames: 2, Period: 32, IfEmpty: macimpl.Stand, Defer: 3, Watch: 4, Announce: 5, NextIfAcked: 16}
	report := radio.Report{Now: 1000, Slot: 9, Sent: 1, Failed: true, Result: macimpl.Result{
		Outcome: macimpl.Acked, IdleRounds: 2, Heard: macimpl.Announcement{Length: 17, Age: 3}, Seen: macimpl.Slots{Len: 4, Bits: []uint64{9}},
	}}
	var c Conn
	c.WriteFrame(&frame, frame.Ready)
	c.WritePlan(&plan, Revision{Done: 1})
	c.WriteReport(&report, Timing{Lag: 6})
	const want = "040025" + "ac0205" + "08000000" + "020000000001" + "020000000002" + "026c6d616300" + "c012" + "aaaa03000000" + "0800" + "6869" +
		"05000a" + "01c80102200103040510" +
		"060013" + "01e8070901010211030604" + "0900000000000000"
	if got := hex.EncodeToString(c.out); got != want {
		t.Fatalf("wrote %s\nwant  %s", got, want)
	}
	c.in = c.out
	next := func() []byte { _, body, _ := c.Read(); return body }
	gotFrame := must(ParseFrame(next()))
	gotPlan, done, err := ParsePlan(next())
	var gotReport radio.Report
	if timing := must(ParseReport(next(), &gotReport)); err != nil || done.Done != 1 || timing != (Timing{Lag: 6}) ||
		!reflect.DeepEqual(gotFrame, frame) || gotPlan != plan || !reflect.DeepEqual(gotReport, report) {
		t.Errorf("read %+v, %+v, %+v: %v", gotFrame, gotPlan, gotReport, err)
	}
}

// FuzzDatagram is what a stranger can send.
func FuzzDatagram(f *testing.F) {
	station, _ := connect(f)
	station.AckNow()
	f.Add(flush(station, 1)[0])
	f.Add(must(Dial(Key{})).Hello)
	f.Add(Reject(make([]byte, 99), WrongKey))
	_, medium := connect(f)
	f.Fuzz(func(t *testing.T, datagram []byte) {
		if len(Reject(datagram, Garbage)) > len(datagram) {
			t.Error("the reject is longer than its cause")
		}
		switch kind, _ := Classify(datagram); kind {
		case KindHello:
			if _, err := Greet(key, datagram); err == nil {
				t.Error("a hello without the key passed")
			}
		case KindData:
			if medium.Receive(1, datagram) == nil {
				t.Error("data without the key passed")
			}
		case KindReject:
			_, _ = ParseReject(datagram)
		}
	})
}

// FuzzStream is what a peer with the key can send: any segment header, and any messages.
func FuzzStream(f *testing.F) {
	var seed Conn
	seed.WriteFrame(&radio.Frame{Payload: []byte("x")}, 0)
	seed.WritePlan(&macimpl.Plan{Backoff: 1}, Revision{})
	seed.WriteReport(&radio.Report{Result: macimpl.Result{Seen: macimpl.Slots{Len: 1, Bits: []uint64{1}}}}, Timing{})
	seed.WriteJSON(TypeJoin, Join{Name: "a"})
	f.Add(uint32(0), uint32(0), byte(0), seed.out)
	station, fresh := connect(f)
	f.Fuzz(func(t *testing.T, ack, seq uint32, flags byte, stream []byte) {
		medium := *fresh
		station.receiveNext, station.flags = ack, flags
		if err := medium.Receive(1, station.seal(nil, seq, stream)); err != nil {
			t.Fatal(err)
		}
		flush(&medium, time.Second)
		for kind, body, _ := medium.Read(); kind != 0; kind, body, _ = medium.Read() {
			if p, _, err := ParsePlan(body); err == nil && !p.Valid() {
				t.Errorf("accepted %+v", p)
			}
			if frame, err := ParseFrame(body); err == nil && (len(frame.Payload) > radio.MaxPayload || frame.Ready < 0) {
				t.Errorf("accepted %+v", frame)
			}
			if frame, err := ParseBlank(body); err == nil && !frame.Synthetic {
				t.Errorf("accepted %+v", frame)
			}
			var r radio.Report
			if _, err := ParseReport(body, &r); err == nil && r.Seen.Len > 64*len(r.Seen.Bits) {
				t.Errorf("accepted %+v", r)
			}
			if n, err := ParseNote(body); err == nil && (n.Waited < 0 || n.Waited > maxWait) {
				t.Errorf("accepted %+v", n)
			}
			_ = ParseJSON(body, new(Join))
		}
	})
}
