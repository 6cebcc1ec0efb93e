package hwsim

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/mdlayher/netlink"
	"go.uber.org/zap"
	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/radio"
)

const (
	testFamily = 33
	ms         = time.Millisecond
)

// A fakeKernel is the module in virtual time. The real one is integration/hwsim's job.
type fakeKernel struct {
	t       testing.TB
	medium  *Medium
	clock   time.Duration
	present []*fakeRadio
	inbound [][]byte
	cookie  uint64
	onAir   []air.Transmission
}

type fakeRadio struct {
	identity
	frequency int // 0 while it is down
	received  []reception
	statuses  []fate
}

type reception struct {
	frame        []byte
	rate, signal int32
}

// A fate is a status, with the chain as pairs of index and attempts.
type fate struct {
	cookie uint64
	acked  bool
	chain  string
	at     time.Duration
}

// newFake starts a medium with a scenario, and a radio on each frequency.
func newFake(t testing.TB, text string, frequencies ...int) (*fakeKernel, []*fakeRadio) {
	s := scenario.ForPrograms()
	s.Air.PHY, s.Defaults.MAC.Name = phy.G, "dcf"
	if err := s.LoadBytes("test.yaml", []byte("seed: 1\n"+text)); err != nil {
		t.Fatal(err)
	}
	spec, err := s.ResolveAsGiven()
	if err != nil {
		t.Fatal(err)
	}
	k := &fakeKernel{t: t, clock: 1}
	k.medium = newMedium(Config{
		Air: spec.Air, Links: spec.Links, Profile: Profiles(spec, s.Defaults), Log: zap.NewNop(), Shown: func(*air.Transmission) {},
		Opened: func(a *air.Air) { a.Observe(func(t *air.Transmission) { k.onAir = append(k.onAir, *t) }) },
	}, k)
	for _, frequency := range frequencies {
		k.plug(frequency)
	}
	k.run(ms)
	return k, slices.Clone(k.present)
}

func (k *fakeKernel) plug(frequency int) *fakeRadio {
	n := byte(len(k.present))
	r := &fakeRadio{identity: identity{fmt.Sprint("phy", n), radio.Addr{0x42, 0, 0, 0, n, 0}, radio.Addr{2, 0, 0, 0, n, 0}}, frequency: frequency}
	k.present = append(k.present, r)
	return r
}

func (k *fakeKernel) run(span time.Duration) {
	for end := k.clock + span; k.clock < end; {
		if next := k.medium.turn(); len(k.inbound) == 0 {
			k.clock = min(max(next, k.clock+1), end)
		}
	}
	if k.medium.turn(); k.medium.err != nil {
		k.t.Fatal(k.medium.err)
	}
}

func message(command uint8, attributes ...netlink.Attribute) []byte {
	data, _ := netlink.MarshalAttributes(attributes)
	m := netlink.Message{Header: netlink.Header{Length: uint32(headersLen + len(data)), Type: testFamily}, Data: append([]byte{command, 1, 0, 0}, data...)}
	b, _ := m.MarshalBinary()
	return b
}

// frameTo is a frame of 1,000 bytes.
func frameTo(control byte, to, from radio.Addr) []byte {
	return slices.Concat([]byte{control, 0, 0, 0}, to[:], from[:], make([]byte, 984))
}

// A rate is a step of a chain, as the kernel gives it.
type rate struct {
	index, attempts byte
	flags           uint16
}

func frameMessage(from *fakeRadio, frame []byte, flags uint32, cookie uint64, chain ...rate) []byte {
	var rates, rateFlags []byte
	for _, r := range append(slices.Clone(chain), slices.Repeat([]rate{{index: noStep}}, maxSteps-len(chain))...) {
		rates, rateFlags = append(rates, r.index, r.attempts), native.AppendUint16(append(rateFlags, r.index), r.flags)
	}
	return message(commandFrame,
		netlink.Attribute{Type: attrTransmitter, Data: from.id[:]}, netlink.Attribute{Type: attrFrame, Data: frame},
		netlink.Attribute{Type: attrFlags, Data: native.AppendUint32(nil, flags)},
		netlink.Attribute{Type: attrFrequency, Data: native.AppendUint32(nil, uint32(from.frequency))},
		netlink.Attribute{Type: attrChain, Data: rates}, netlink.Attribute{Type: attrChainFlags, Data: rateFlags},
		netlink.Attribute{Type: attrCookie, Data: native.AppendUint64(nil, cookie)})
}

func (k *fakeKernel) send(from *fakeRadio, frame []byte, flags uint32, chain ...rate) {
	k.cookie++
	k.inbound = append(k.inbound, frameMessage(from, frame, flags, k.cookie, chain...))
}

func (k *fakeKernel) write(b []byte) error {
	for len(b) > 0 {
		size := binary.NativeEndian.Uint32(b)
		var m netlink.Message
		if err := m.UnmarshalBinary(b[:size]); err != nil {
			return err
		}
		attributes, err := netlink.UnmarshalAttributes(m.Data[unix.GENL_HDRLEN:])
		if err != nil {
			return err
		}
		values := map[uint16][]byte{}
		for _, a := range attributes {
			values[a.Type] = a.Data
		}
		if refusal := k.obey(m.Data[0], values); refusal != 0 || m.Header.Flags&netlink.Acknowledge != 0 {
			verdict := netlink.Message{Header: netlink.Header{Length: headersLen, Type: netlink.Error, Sequence: m.Header.Sequence}, Data: native.AppendUint32(nil, uint32(-int32(refusal)))}
			answer, _ := verdict.MarshalBinary()
			k.inbound = append(k.inbound, answer)
		}
		b = b[size:]
	}
	return nil
}

func (k *fakeKernel) obey(command uint8, values map[uint16][]byte) unix.Errno {
	number := func(attribute uint16) int32 { return int32(native.Uint32(values[attribute])) }
	for _, r := range k.present {
		switch {
		case command == commandFrame && radio.Addr(values[attrReceiver]) == r.id && int(number(attrFrequency)) == r.frequency:
			r.received = append(r.received, reception{values[attrFrame], number(attrRate), number(attrSignal)})
			return 0
		case command == commandStatus && radio.Addr(values[attrTransmitter]) == r.id:
			r.statuses = append(r.statuses, fate{native.Uint64(values[attrCookie]), number(attrFlags)&flagAcked != 0, fmt.Sprintf("%x", values[attrChain]), k.clock})
			return 0
		}
	}
	return unix.EINVAL
}

func (k *fakeKernel) read() (datagram []byte, _ error) {
	if len(k.inbound) > 0 {
		datagram, k.inbound = k.inbound[0], k.inbound[1:]
	}
	return datagram, nil
}

func (k *fakeKernel) radios() (listed []identity, _ error) {
	for _, r := range k.present {
		listed = append(listed, r.identity)
	}
	return listed, nil
}

func (*fakeKernel) family() uint16           { return testFamily }
func (k *fakeKernel) now() time.Duration     { return k.clock }
func (*fakeKernel) wait(time.Duration) error { return nil }
func (*fakeKernel) interrupt()               {}
func (*fakeKernel) close() error             { return nil }
