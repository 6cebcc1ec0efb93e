package radiotap

import (
	"bytes"
	"cmp"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

var (
	header  = dot11.HeaderOf(&radio.Frame{Dst: radio.AddrOf("a"), Src: radio.AddrOf("b"), EtherType: 0x0800})
	payload = make([]byte, 1500)
	frame   = append(header.Append(nil), payload...)
)

func TestInjectionsAreThoseOfGopacket(t *testing.T) {
	for _, rate := range []Rate{2, DefaultRate, 108} {
		want := gopacket.NewSerializeBuffer()
		err := gopacket.SerializeLayers(want, gopacket.SerializeOptions{FixLengths: true}, &layers.RadioTap{
			Present:        []layers.RadioTapPresent{layers.RadioTapPresentRate | layers.RadioTapPresentTxFlags},
			RadioTapValues: []layers.RadioTapNamespace{{Rate: layers.RadioTapRate(rate), TxFlags: txNoAck | txNoSeqNo | txOrder}},
		})
		if got := AppendInjection(nil, rate); err != nil || !bytes.Equal(got, want.Bytes()) {
			t.Errorf("got %x, want %x, %v", got, want.Bytes(), err)
		}
	}
}

// These show why lmac reads radiotap, and reads and writes 802.11, itself.

func TestGopacketStillHasTheFaultsThatWeAvoid(t *testing.T) {
	var tap layers.RadioTap
	if err := tap.DecodeFromBytes(append(AppendInjection(nil, DefaultRate), frame...), gopacket.NilDecodeFeedback); err != nil || len(tap.Payload) != len(frame)+4 {
		t.Errorf("it no longer invents an FCS: %d bytes for %d, %v", len(tap.Payload), len(frame), err)
	}
	var mac layers.Dot11
	if err := mac.DecodeFromBytes(frame, gopacket.NilDecodeFeedback); err != nil || len(mac.Contents)+len(mac.Payload) != len(frame)-4 {
		t.Errorf("it no longer cuts four bytes off a frame without an FCS: %v", err)
	}
	ack := gopacket.NewSerializeBuffer()
	if err := (layers.Dot11{Type: layers.Dot11TypeCtrlAck}).SerializeTo(ack, gopacket.SerializeOptions{}); err != nil || len(ack.Bytes()) == 10 {
		t.Errorf("it no longer pads an acknowledgement: %v", err)
	}
}

func BenchmarkAgainstGopacket(b *testing.B) {
	packet := append(AppendInjection(nil, DefaultRate), frame...)
	var (
		tap     layers.RadioTap
		mac     layers.Dot11
		llc     layers.LLC
		snap    layers.SNAP
		scratch []byte
		buffer  = gopacket.NewSerializeBuffer()
		none    = gopacket.NilDecodeFeedback
	)
	for _, c := range []struct {
		name string
		do   func() error
	}{
		{"read radiotap/lmac", func() error { _, _, err := Parse(packet); return err }},
		{"read radiotap/gopacket", func() error {
			tap = layers.RadioTap{Present: tap.Present[:0], RadioTapValues: tap.RadioTapValues[:0]}
			return tap.DecodeFromBytes(packet, none)
		}},
		{"read 802.11/lmac", func() error { _, _, err := dot11.Parse(frame); return err }},
		{"read 802.11/gopacket", func() error {
			return cmp.Or(mac.DecodeFromBytes(frame, none), llc.DecodeFromBytes(mac.Payload, none), snap.DecodeFromBytes(llc.Payload, none))
		}},
		{"write 802.11/lmac", func() error { scratch = append(header.Append(scratch[:0]), payload...); return nil }},
		{"write 802.11/gopacket", func() error {
			mac = layers.Dot11{Type: layers.Dot11TypeData, Address1: header.Dst[:], Address2: header.Src[:], Address3: header.BSSID[:]}
			llc = layers.LLC{DSAP: 0xaa, SSAP: 0xaa, Control: 3}
			snap = layers.SNAP{OrganizationalCode: header.OUI[:], Type: layers.EthernetType(header.Type)}
			return gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{}, &mac, &llc, &snap, (*gopacket.Payload)(&payload))
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := c.do(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
