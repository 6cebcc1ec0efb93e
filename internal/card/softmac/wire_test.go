package softmac

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/radiotap/captures"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// Offsets in a packet of version 1.
const (
	headerAt = radiotap.InjectionLen + dot11.HeaderLen
	bodyAt   = headerAt + 1 + commonLen
	flagsAt  = bodyAt + 6
)

// The bytes of version 1 are the first release's. A change here breaks its stations.
func TestWireFormatIsTheDocumentedOne(t *testing.T) {
	frame := radio.Frame{Seq: 0x105, Synthetic: true, EtherType: 0x0800, Payload: []byte("hi")}
	for want, m := range map[string]message{
		"01 01 03e8 0a0b0c0d 00004e20 0010":                                             {kind: kindClaim, announce: 16},
		"01 02 03e8 0a0b0c0d 00004e20 00000100 05 02 01 0800 0002 6869":                 {kind: kindData, floor: 0x100, gap: 2, frame: frame},
		"01 03 03e8 0a0b0c0d 00004e20":                                                  {kind: kindEnd},
		"01 04 03e8 0a0b0c0d 00004e20 00000100 0000000000000021":                        {kind: kindAck, floor: 0x100, received: 0x21},
		"01 02 03e8 0a0b0c0d 00004e20 00000100 05 00 03 0800 0002 6869":                 {kind: kindData, floor: 0x100, frame: frame, speaksTwo: true},
		"02 00 020000000007 02 03e8 0a0b0c0d 00004e20 00000100 05 00 03 0800 0002 6869": {envelope: open, kind: kindData, floor: 0x100, frame: frame, speaksTwo: true},
		"02 00 020000000007 04 03e8 0a0b0c0d 00004e20 00000100 0000000000000021 30":     {envelope: open, kind: kindAck, floor: 0x100, received: 0x21, rate: 48},
	} {
		m.slotTime, m.number, m.remaining = ms, 0x0a0b0c0d, 20*ms
		m.frame.Src, m.frame.Dst = alice, radio.Addr{2, 0, 0, 0, 0, 7}
		packet := packetOf(m.frame.Src, m.frame.Dst, m)
		if got := hex.EncodeToString(packet[headerAt:]); got != strings.ReplaceAll(want, " ", "") {
			t.Errorf("got %s, want %s", got, want)
		}
		if to := radio.Addr(packet[radiotap.InjectionLen+4:]); (to == m.frame.Dst) != (m.envelope == released) {
			t.Errorf("%s goes to %v", want, to)
		}
		var back message
		verdict := (&codec{bssid: BSSIDOf("net")}).decode(&radiotap.Header{}, packet[radiotap.InjectionLen:], &back)
		if verdict != framesHeard || !reflect.DeepEqual(back, m) {
			t.Errorf("%s parses as %+v, %s", want, back, counterNames[verdict])
		}
	}
	if got := BSSIDOf("lmac").String(); got != "06:10:db:73:fd:32" {
		t.Errorf("the default network's BSSID is %s", got)
	}
}

func TestPayloadSurvivesWhateverTheFCS(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		want := radio.Frame{
			Dst: me, Src: alice, Seq: rapid.Uint32().Draw(rt, "seq"),
			EtherType: rapid.Uint16().Draw(rt, "type"), Synthetic: rapid.Bool().Draw(rt, "synthetic"),
			Payload: rapid.SliceOfN(rapid.Byte(), 1, radio.MaxPayload).Draw(rt, "payload"),
		}
		frame := packetOf(alice, me, message{kind: kindData, floor: want.Seq, frame: want})[radiotap.InjectionLen:]
		withFCS := binary.LittleEndian.AppendUint32(slices.Clone(frame), crc32.ChecksumIEEE(frame))
		for _, flags := range []byte{0, 0x10} { // a driver may say either of either
			for _, f := range [][]byte{frame, withFCS} {
				r := newRig(t, 0)
				r.hear(ms, append([]byte{0, 0, 9, 0, 2, 0, 0, 0, flags}, f...))
				if !reflect.DeepEqual(r.received, []radio.Frame{want}) {
					rt.Fatalf("flags %#x, %d bytes more: received %+v", flags, len(f)-len(frame), r.received)
				}
			}
		}
	})
}

func TestEveryTruncationIsCounted(t *testing.T) {
	for _, packet := range [][]byte{claimOf(bob, 1, ms), dataOf(0, 0, 0), ackOf(1, 0, 1), packetOf(bob, me, message{envelope: open, kind: kindAck})} {
		r := newRig(t, 0)
		for size := range packet {
			r.hear(ms, packet[:size])
		}
		r.wantCount(droppedTruncated, uint64(len(packet)))
		r.wantCount(framesHeard, 0)
	}
}

func TestEveryRefusalHasItsReason(t *testing.T) {
	good := dataOf(0, 0, 0)
	with := func(at int, b byte) []byte {
		packet := slices.Clone(good)
		packet[at] = b
		return packet
	}
	echoOf := func(packet []byte) []byte {
		return append(radiotap.AppendInjection(nil, radiotap.DefaultRate), packet[radiotap.InjectionLen:]...)
	}
	own := packetOf(me, me, message{kind: kindData})
	for name, c := range map[string]struct {
		packet []byte
		reason counter
	}{
		"bad FCS":             {append([]byte{0, 0, 9, 0, 2, 0, 0, 0, 0x50}, good[radiotap.InjectionLen:]...), droppedBadFCS},
		"beacon":              {with(radiotap.InjectionLen, 0x80), droppedForeign},
		"other SNAP type":     {with(headerAt-1, 9), droppedForeign},
		"from a group":        {packetOf(dot11.Broadcast, me, message{kind: kindData}), droppedForeign},
		"other program's":     {echoOf(good), droppedForeign},
		"other BSSID":         {with(radiotap.InjectionLen+16, 2), droppedOtherNetwork},
		"version 3":           {with(headerAt, 3), droppedOtherVersion},
		"unknown kind":        {with(headerAt+1, 5), droppedMalformed},
		"endless slot":        {with(headerAt+8, 1), droppedMalformed},
		"beyond the window":   {with(bodyAt+4, Window), droppedMalformed},
		"gap below the floor": {with(bodyAt+5, 1), droppedMalformed},
		"for someone else":    {packetOf(alice, bob, message{kind: kindData}), droppedOtherStation},
		"own echo":            {echoOf(own), echoes},
		"own, unmarked":       {own, droppedOwnAddress},
	} {
		r := newRig(t, 0)
		if r.hear(ms, c.packet); r.engine.counters[c.reason] != 1 || len(r.received) > 0 {
			t.Errorf("%s: received %d, counted %v", name, len(r.received), r.engine.counters.ByName())
		}
	}
}

func TestCapturedTrafficIsForeign(t *testing.T) {
	for _, file := range captures.Read(t) {
		r := newRig(t, 0)
		for _, packet := range file.Packets {
			r.hear(ms, packet)
		}
		r.wantCount(droppedForeign, uint64(len(file.Packets)))
	}
}

// FuzzHear feeds packets to a station in each phase of its access.
func FuzzHear(f *testing.F) {
	end := packetOf(alice, dot11.Broadcast, message{kind: kindEnd, number: 5})
	f.Add(claimOf(bob, 5, ms), ackOf(5, 0, 3), uint16(5200))
	f.Add(dataOf(7, 9, 1), end, uint16(100))
	f.Add(packetOf(alice, me, message{envelope: open, kind: kindAck, number: 5, rate: 2}), packetOf(alice, me, message{envelope: open, kind: kindData}), uint16(7000))
	f.Add(ackOf(5, 0, 1), dataOf(0, 0, 0), uint16(7000))
	f.Fuzz(func(t *testing.T, first, second []byte, micros uint16) {
		r := newRig(t, 2, slotFive, slotFive)
		r.hear(time.Duration(micros)*us, first)
		r.hear(r.now+100*us, second)
		c := r.engine.counters
		counted := c[framesHeard] + c[echoes]
		for _, n := range c[droppedTruncated : droppedOwnAddress+1] {
			counted += n
		}
		if counted != 2 {
			t.Errorf("two packets were counted as %v", c.ByName())
		}
		for _, got := range r.received {
			if got.Src == me || !bytes.Contains(first, got.Payload) && !bytes.Contains(second, got.Payload) {
				t.Errorf("received %+v", got)
			}
		}
		if r.runUntil(2 * maxRemaining); len(r.reports) == 0 {
			t.Errorf("the station never got its turn")
		}
	})
}

func BenchmarkHearData(b *testing.B) {
	r := newRig(b, 1, macimpl.Plan{Backoff: macimpl.MaxBackoff, Frames: 1})
	packet := packetOf(alice, bob, message{kind: kindData, remaining: ms, frame: radio.Frame{Payload: make([]byte, payload)}})
	for b.Loop() {
		r.hear(r.now+100*us, packet)
	}
}
