package socket

import (
	"encoding/binary"
	"errors"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// rails is what both kinds of socket need to carry trains.
type rails struct {
	room     int
	segments bool // the kernel cuts trains up
	inbound  []byte
	unread   Train // in inbound
	control  [128]byte
	outbound []byte // control
}

func newRails(fd int) rails {
	grow := func(forced, option int) int {
		if unix.SetsockoptInt(fd, unix.SOL_SOCKET, forced, bufferBytes) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, option, bufferBytes)
		}
		granted, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, option)
		return granted / 2 // the rest is for the kernel's own use
	}
	_ = unix.SetsockoptInt(fd, unix.SOL_UDP, unix.UDP_GRO, 1)
	_, unknown := unix.GetsockoptInt(fd, unix.SOL_UDP, unix.UDP_SEGMENT)
	return rails{
		room:     min(grow(unix.SO_RCVBUFFORCE, unix.SO_RCVBUF), grow(unix.SO_SNDBUFFORCE, unix.SO_SNDBUF)),
		segments: unknown == nil, inbound: make([]byte, MaxTrain),
	}
}

func (r *rails) Room() int { return r.room }

// arrive notes what has been received, and returns what its control messages say of the peer.
func (r *rails) arrive(n, controlLen int) (from Peer) {
	r.unread = Lone(r.inbound[:n])
	for control := r.control[:controlLen]; len(control) >= unix.SizeofCmsghdr; {
		h, data, rest, err := unix.ParseOneSocketControlMessage(control)
		switch {
		case err != nil:
			return from
		case h.Level == unix.SOL_UDP && h.Type == unix.UDP_GRO:
			r.unread.Size = max(int(binary.NativeEndian.Uint32(data)), 1)
		case h.Level == unix.SOL_SOCKET && len(data) >= int(unsafe.Sizeof(unix.Timespec{})):
			from.Age = time.Since(time.Unix((*unix.Timespec)(unsafe.Pointer(&data[0])).Unix()))
		default:
			from.control = control[:len(control)-len(rest)]
		}
		control = rest
	}
	return from
}

func (r *rails) send(fd int, t Train, to *Peer) error {
	address, _ := to.native.(unix.Sockaddr)
	if r.segments && len(t.Bytes) > t.Size {
		r.outbound = append(append(r.outbound[:0], make([]byte, unix.CmsgSpace(2))...), to.control...)
		h := (*unix.Cmsghdr)(unsafe.Pointer(&r.outbound[0]))
		h.Level, h.Type = unix.SOL_UDP, unix.UDP_SEGMENT
		h.SetLen(unix.CmsgLen(2))
		binary.NativeEndian.PutUint16(r.outbound[unix.CmsgLen(0):], uint16(t.Size))
		err := unix.Sendmsg(fd, t.Bytes, r.outbound, address, unix.MSG_DONTWAIT)
		if r.segments = !errors.Is(err, unix.EIO) && !errors.Is(err, unix.EINVAL) && !errors.Is(err, unix.EMSGSIZE); r.segments {
			return err
		}
		// The route cannot take a train: it has IPsec, a small MTU or no checksum offload.
	}
	return t.sendEach(func(datagram []byte) error { return unix.Sendmsg(fd, datagram, to.control, address, unix.MSG_DONTWAIT) })
}
