package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// Send queues a copy of an Ethernet frame, whose source must be the station's
// address. It returns false if the station is not running, or if it dropped the
// frame and counted why. Poisson and constant traffic is queued ahead of its
// time and holds such frames up, so give that a station of its own.
func (d *Daemon) Send(frame []byte) bool {
	d.mu.Lock()
	queued := d.offer(frame, false)
	d.mu.Unlock()
	d.config.Radio.Wake() // after a drop too, which changes the tally
	return queued
}

// SendWait is [Daemon.Send], but waits for the station to be on the air and for
// room in its queue. A fair queue, which drops what waits long, has room while it is nearly empty.
func (d *Daemon) SendWait(ctx context.Context, frame []byte) error {
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		later, err := d.offerIfRoom(frame)
		if later == nil {
			d.config.Radio.Wake()
			return err
		}
		select {
		case <-later:
		case <-ctx.Done():
		}
	}
}

// offerIfRoom otherwise returns a channel that is closed when there may be some.
func (d *Daemon) offerIfRoom(frame []byte) (later <-chan struct{}, err error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch {
	case d.ended:
		return nil, errors.New("the station has stopped")
	case d.core == nil || !d.core.HasRoom():
		if d.room == nil {
			d.room = make(chan struct{})
		}
		return d.room, nil
	}
	if !d.offer(frame, false) {
		return nil, fmt.Errorf("a frame must have %d to %d bytes, and %v as its source", ethernetHeader, ethernetHeader+d.link.MTU, d.addr)
	}
	return nil, nil
}

// wakeSenders needs the lock.
func (d *Daemon) wakeSenders() {
	if d.room != nil {
		close(d.room)
		d.room = nil
	}
}

// maxUnread is how many frames wait for [Config.Receive].
const maxUnread = 4096

// startReceiving calls Receive from a goroutine of its own, which holds no lock.
// finish waits for it to have had every frame.
func (d *Daemon) startReceiving() (finish func()) {
	if d.config.Receive == nil {
		return func() {}
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		for frame := range d.unread {
			d.config.Receive(frame)
		}
	}()
	return func() {
		close(d.unread)
		<-done
	}
}

// passToProgram needs the lock.
func (d *Daemon) passToProgram(frame []byte) {
	if d.unread == nil || d.ended {
		return
	}
	select {
	case d.unread <- slices.Clone(frame):
	default:
		d.watch.unreadDropped++
	}
}
