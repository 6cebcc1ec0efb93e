package offload

import (
	"bytes"
	"math/rand/v2"
	"net"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"pgregory.net/rapid"
)

// A segment is one TCP frame, which gopacket writes.
type segment struct {
	v6      bool
	id      uint16
	ecn     uint8
	tcp     layers.TCP
	payload []byte
}

func (s segment) frame() []byte {
	ethernet := layers.Ethernet{SrcMAC: net.HardwareAddr{2, 0, 0, 0, 0, 1}, DstMAC: net.HardwareAddr{2, 0, 0, 0, 0, 2}, EthernetType: ipv4}
	var ip interface {
		gopacket.NetworkLayer
		gopacket.SerializableLayer
	} = &layers.IPv4{Version: 4, TOS: s.ecn, Id: s.id, TTL: 64, Protocol: protocolTCP, SrcIP: net.IP{10, 0, 0, 1}, DstIP: net.IP{10, 0, 0, 2}}
	if s.v6 {
		ethernet.EthernetType = ipv6
		ip = &layers.IPv6{Version: 6, TrafficClass: s.ecn, HopLimit: 64, NextHeader: protocolTCP, SrcIP: net.ParseIP("fd00::1"), DstIP: net.ParseIP("fd00::2")}
	}
	_ = s.tcp.SetNetworkLayerForChecksum(ip)
	out := gopacket.NewSerializeBuffer()
	_ = gopacket.SerializeLayers(out, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, &ethernet, ip, &s.tcp, gopacket.Payload(s.payload))
	return out.Bytes()
}

// stream cuts data into segments, whose numbers wrap round.
func stream(v6 bool, data []byte, size int) (segments []segment) {
	s := segment{v6: v6, id: 0xfffe, tcp: layers.TCP{SrcPort: 1, DstPort: 2, Seq: 1<<32 - 100, Ack: 7, ACK: true, Window: 9}}
	s.tcp.Options = []layers.TCPOption{{OptionType: layers.TCPOptionKindTimestamps, OptionData: []byte("timetime")}}
	for s.payload = range slices.Chunk(data, size) {
		segments = append(segments, s)
		s.id, s.tcp.Seq = s.id+1, s.tcp.Seq+uint32(size)
	}
	segments[len(segments)-1].tcp.PSH = true
	return segments
}

func framesOf(segments []segment) (frames [][]byte) {
	for _, s := range segments {
		frames = append(frames, s.frame())
	}
	return frames
}

func merge(frames [][]byte) (packets [][]byte) {
	var m Merger
	take := func() {
		packet, _ := m.Take()
		packets = append(packets, slices.Clone(packet))
	}
	for _, frame := range frames {
		if !m.Add(frame) {
			take()
			m.Add(frame)
		}
	}
	take()
	return packets
}

func split(packets ...[]byte) (frames [][]byte) {
	for _, packet := range packets {
		Split(packet, func(frame []byte) { frames = append(frames, slices.Clone(frame)) })
	}
	return frames
}

func same(a, b [][]byte) bool { return slices.EqualFunc(a, b, bytes.Equal) }

func TestAStreamIsMergedAndSplitUnchanged(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(1, 2200).Draw(t, "size")
		data := make([]byte, rapid.IntRange(1, 60*size).Draw(t, "bytes"))
		_, _ = rand.NewChaCha8([32]byte{rapid.Byte().Draw(t, "seed")}).Read(data)
		frames := framesOf(stream(rapid.Bool().Draw(t, "v6"), data, size))
		packets := merge(frames)
		if len(packets) > 1+len(data)/60000 || !same(split(packets...), frames) {
			t.Fatalf("%d frames made %d packets, or came back changed", len(frames), len(packets))
		}
	})
}

func TestOnlyWhatFollowsIsMerged(t *testing.T) {
	for name, spoil := range map[string]func(*segment){
		"a gap":           func(s *segment) { s.tcp.Seq++ },
		"another port":    func(s *segment) { s.tcp.SrcPort++ },
		"a later ack":     func(s *segment) { s.tcp.Ack++ },
		"another ID":      func(s *segment) { s.id++ },
		"a mark":          func(s *segment) { s.ecn = 3 },
		"a FIN":           func(s *segment) { s.tcp.FIN = true },
		"a push":          func(s *segment) { s.tcp.PSH = true },
		"a longer one":    func(s *segment) { s.payload = make([]byte, 101) },
		"a shorter one":   func(s *segment) { s.payload = s.payload[1:] },
		"another version": func(s *segment) { s.v6 = true },
	} {
		segments := stream(false, make([]byte, 300), 100)
		spoil(&segments[1])
		frames := framesOf(segments)
		if packets := merge(frames); len(packets) == 1 || !same(split(packets...), frames) {
			t.Errorf("with %s in the middle: %d packets, or changed frames", name, len(packets))
		}
	}
}

func TestADamagedFrameIsLeftForTheKernelToRefuse(t *testing.T) {
	for _, at := range []int{ethernetLen + ipv4Sum, 100} {
		frames := framesOf(stream(false, make([]byte, 200), 100))
		if frames[1][at]++; len(merge(frames)) != 2 {
			t.Errorf("damage to byte %d went unnoticed", at)
		}
	}
}

func TestATaggedPacketIsSplitBehindItsTag(t *testing.T) {
	tagged := func(b []byte, at int) []byte { return slices.Insert(b, at+etherType, 0x81, 0, 0, 5) }
	frames := framesOf(stream(true, make([]byte, 250), 100))
	packet := tagged(merge(frames)[0], HeaderLen)
	h := readHeader(packet)
	h.sumStart += tagLen
	h.put(packet)
	for i := range frames {
		frames[i] = tagged(frames[i], 0)
	}
	if !same(split(packet), frames) {
		t.Error("the frames differ")
	}
}

func TestAUDPSumOfZeroIsWrittenAsItsTwin(t *testing.T) {
	packet := append(make([]byte, HeaderLen), 0xff, 0xf0, 0, 0, 0, 0, 0, 0x0f)
	header{flags: partialSum, sumOffset: 6}.put(packet)
	if got := split(packet)[0][6:]; !bytes.Equal(got, []byte{0xff, 0xff}) {
		t.Errorf("the sum is %x", got)
	}
}

func FuzzSplit(f *testing.F) {
	f.Add(merge(framesOf(stream(false, make([]byte, 30), 10)))[0])
	f.Add(merge(framesOf(stream(true, make([]byte, 30), 10)))[0])
	f.Fuzz(func(t *testing.T, packet []byte) {
		if len(split(packet)) == 0 {
			t.Error("it was lost in silence")
		}
	})
}

func FuzzMerge(f *testing.F) {
	for _, v6 := range []bool{false, true} {
		frames := framesOf(stream(v6, make([]byte, 20), 10))
		f.Add(frames[0], frames[1])
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		if frames := [][]byte{first, second}; !same(split(merge(frames)...), frames) {
			t.Error("they came back changed")
		}
	})
}
