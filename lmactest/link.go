package lmactest

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"

	"gvisor.dev/gvisor/pkg/buffer"
	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/header"
	"gvisor.dev/gvisor/pkg/tcpip/link/channel"
	"gvisor.dev/gvisor/pkg/tcpip/link/loopback"
	"gvisor.dev/gvisor/pkg/tcpip/network/ipv4"
	"gvisor.dev/gvisor/pkg/tcpip/network/ipv6"
	"gvisor.dev/gvisor/pkg/tcpip/stack"
	"gvisor.dev/gvisor/pkg/tcpip/transport/tcp"
	"gvisor.dev/gvisor/pkg/tcpip/transport/udp"

	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

const (
	mtu = 1500
	// tcpBuffer keeps a sender from flooding its own station's queue, as TCP Small Queues do in Linux.
	tcpBuffer = 128 << 10

	loopbackNIC tcpip.NICID = 1
	airNIC      tcpip.NICID = 2
)

var loopback4 = netip.AddrFrom4([4]byte{127, 0, 0, 1})

func newStack(air *link, ip4, ip6 netip.Addr) (*stack.Stack, error) {
	s := stack.New(stack.Options{
		NetworkProtocols:   []stack.NetworkProtocolFactory{ipv4.NewProtocol, ipv6.NewProtocol},
		TransportProtocols: []stack.TransportProtocolFactory{tcp.NewProtocol, udp.NewProtocol},
		HandleLocal:        true,
	})
	assign := func(nic tcpip.NICID, ip netip.Addr, bits int) tcpip.Error {
		address := tcpip.AddressWithPrefix{Address: stackAddr(ip), PrefixLen: bits}
		if nic == loopbackNIC {
			s.AddRoute(tcpip.Route{Destination: address.Subnet(), NIC: nic})
		}
		return s.AddProtocolAddress(nic, tcpip.ProtocolAddress{Protocol: protocolOf(ip), AddressWithPrefix: address}, stack.AddressProperties{})
	}
	err := cmp.Or(
		// Congestion control stays Reno: this gVisor's CUBIC can round a small window down to 0, for ever.
		// RACK is off, since it is known to stall connections there too.
		s.SetTransportProtocolOption(tcp.ProtocolNumber, new(tcpip.TCPRecovery(0))),
		s.SetTransportProtocolOption(tcp.ProtocolNumber, new(tcpip.TCPSACKEnabled(true))),
		s.SetTransportProtocolOption(tcp.ProtocolNumber, &tcpip.TCPReceiveBufferSizeRangeOption{Min: 4 << 10, Default: tcpBuffer, Max: tcpBuffer}),
		s.CreateNIC(loopbackNIC, loopback.New()), assign(loopbackNIC, loopback4, 8), assign(loopbackNIC, netip.IPv6Loopback(), 128),
		s.CreateNIC(airNIC, air), assign(airNIC, ip4, network4.Bits()), assign(airNIC, ip6, network6.Bits()),
	)
	if err != nil {
		s.Destroy()
		return nil, fmt.Errorf("making a TCP/IP stack: %v", err)
	}
	s.AddRoute(tcpip.Route{Destination: header.IPv4EmptySubnet, NIC: airNIC})
	s.AddRoute(tcpip.Route{Destination: header.IPv6EmptySubnet, NIC: airNIC})
	return s, nil
}

func stackAddr(ip netip.Addr) tcpip.Address { return tcpip.AddrFromSlice(ip.AsSlice()) }

func protocolOf(ip netip.Addr) tcpip.NetworkProtocolNumber {
	if ip.Is4() {
		return ipv4.ProtocolNumber
	}
	return ipv6.ProtocolNumber
}

// A link joins a station's stack to its daemon. It finds hardware addresses in the
// directory: ARP's broadcasts are never retried, and would fail tests by chance.
type link struct {
	*channel.Endpoint // whose queue is not used
	station           *Station
	addr              radio.Addr
}

func newLink(s *Station) *link { return &link{channel.New(0, mtu, ""), s, radio.AddrOf(s.name)} }

func (l *link) WritePackets(packets stack.PacketBufferList) (int, tcpip.Error) {
	for i, packet := range packets.AsSlice() {
		ip, _ := netip.AddrFromSlice(packet.EgressRoute.RemoteAddress.AsSlice())
		to, ok := l.station.receiverAt(ip)
		if !ok {
			return i, &tcpip.ErrHostUnreachable{}
		}
		etherType := binary.BigEndian.AppendUint16(nil, uint16(packet.NetworkProtocolNumber))
		// As on any interface, a full queue is the station's to count and not the sender's to know.
		l.station.daemon.Send(slices.Concat(append([][]byte{to[:], l.addr[:], etherType}, packet.AsSlices()...)...))
	}
	return packets.Len(), nil
}

func (s *Station) receiverAt(ip netip.Addr) (radio.Addr, bool) {
	if peer := s.peers.at(ip); peer != nil {
		return radio.AddrOf(peer.name), true
	}
	return dot11.Broadcast, ip.IsMulticast() || slices.Contains(broadcasts, ip)
}

func (l *link) receive(frame []byte) {
	packet := stack.NewPacketBuffer(stack.PacketBufferOptions{Payload: buffer.MakeWithData(frame[header.EthernetMinimumSize:])})
	defer packet.DecRef()
	l.InjectInbound(header.Ethernet(frame).Type(), packet)
}
