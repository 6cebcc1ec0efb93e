package tap

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"

	"github.com/learning-mac/lmac/internal/sys/fdio"
	"github.com/learning-mac/lmac/internal/sys/offload"
)

// readBatch is about how many bytes one Read gives before it returns, and
// frameCost what each frame counts for beyond its own.
const readBatch, frameCost = 64 << 10, 1 << 10

// frames moves an interface's frames. One goroutine may read while another writes.
type frames struct {
	descriptor *fdio.Descriptor
	offloads   bool // false for a descriptor that was attached without virtio's header
	inbound    []byte
	merger     offload.Merger
	refused    uint64
}

func (f *frames) start(file *os.File) (err error) {
	if f.descriptor, err = fdio.Wrap(file); err != nil {
		return err
	}
	f.inbound = make([]byte, offload.MaxPacket)
	return control(file, func(fd int) error {
		request, _ := unix.NewIfreq("")
		if err := unix.IoctlIfreq(fd, unix.TUNGETIFF, request); err != nil {
			return err
		}
		if f.offloads = request.Uint16()&unix.IFF_VNET_HDR != 0; !f.offloads {
			_ = unix.IoctlSetInt(fd, unix.TUNSETOFFLOAD, 0) // a reader that was killed has left them on
			return nil
		}
		_ = unix.IoctlSetInt(fd, unix.TUNSETOFFLOAD, unix.TUN_F_CSUM|unix.TUN_F_TSO4|unix.TUN_F_TSO6) // without them it is only slower
		return unix.IoctlSetPointerInt(fd, unix.TUNSETVNETHDRSZ, offload.HeaderLen)
	})
}

// endOffloads leaves a persistent interface fit for a reader that knows none.
func endOffloads(file *os.File) {
	_ = control(file, func(fd int) error { return unix.IoctlSetInt(fd, unix.TUNSETOFFLOAD, 0) })
}

// Read waits for a frame, and gives take that and a batch of those behind it. Each
// is only valid during the call. After Close it returns [os.ErrClosed].
func (t *Interface) Read(take func(frame []byte)) error {
	n, err := t.descriptor.Read(t.inbound)
	for room := readBatch; err == nil; n, err = t.descriptor.TryRead(t.inbound) {
		if t.offloads {
			offload.Split(t.inbound[:n], take)
		} else {
			take(t.inbound[:n])
		}
		if room -= n + frameCost; room <= 0 {
			return nil
		}
	}
	switch {
	case errors.Is(err, unix.EAGAIN):
		return nil
	case t.closed.Load():
		return os.ErrClosed
	}
	return err
}

// Write gives the kernel a frame, by the next Flush at the latest.
func (f *frames) Write(frame []byte) {
	switch {
	case !f.offloads:
		f.write(frame, 1)
	case !f.merger.Add(frame):
		f.writeMerged()
		f.merger.Add(frame)
	}
}

// Flush ends a batch of writes, and returns how many of its frames the kernel refused.
func (f *frames) Flush() (refused uint64) {
	f.writeMerged()
	refused, f.refused = f.refused, 0
	return refused
}

func (f *frames) writeMerged() {
	if packet, count := f.merger.Take(); count > 0 {
		f.write(packet, count)
	}
}

func (f *frames) write(packet []byte, count int) {
	if _, err := f.descriptor.Write(packet); err != nil {
		f.refused += uint64(count)
	}
}
