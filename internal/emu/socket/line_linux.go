package socket

import (
	"errors"
	"net"

	"github.com/learning-mac/lmac/internal/sys/fdio"
)

// NewLine takes conn over, even if it fails.
func NewLine(conn *net.UDPConn) (Line, error) {
	ends := endsOf(conn)
	s, err := fdio.NewSocket(conn)
	if err != nil {
		return nil, err
	}
	l := &rawLine{Socket: s, ends: ends}
	if err := s.Control(func(fd uintptr) { l.rails = newRails(int(fd)) }); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return l, nil
}

type rawLine struct {
	*fdio.Socket
	rails
	ends Ends
}

func (l *rawLine) Ends() Ends { return l.ends }

func (l *rawLine) HasMore() bool { return len(l.unread.Bytes) > 0 }

func (l *rawLine) Read() ([]byte, error) {
	if !l.HasMore() {
		n, controlLen, err := l.ReadMessage(l.inbound, l.control[:])
		if err != nil {
			return nil, err
		}
		l.arrive(n, controlLen)
	}
	return l.unread.next(), nil
}

func (l *rawLine) Send(t Train) (err error) {
	if len(t.Bytes) <= t.Size {
		_, err = l.Write(t.Bytes)
		return err
	}
	if closed := l.Control(func(fd uintptr) { err = l.send(int(fd), t, &Peer{}) }); closed != nil {
		return closed
	}
	return err
}
