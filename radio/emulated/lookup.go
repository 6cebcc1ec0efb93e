package emulated

import (
	"context"
	"net"
	"time"

	"github.com/learning-mac/lmac/internal/emu/socket"
)

const (
	lookupTimeout = 5 * time.Second
	lookupAgain   = 400 * time.Millisecond
)

// dialUDP looks the medium up with a resolver of its own, since a shared one would
// only wait for the question that it already has open.
func (r *udpRadio) dialUDP(ctx context.Context) (socket.Line, error) {
	conn, err := dialEagerly(ctx, func(ctx context.Context) (net.Conn, error) {
		return (&net.Dialer{Resolver: &net.Resolver{}}).DialContext(ctx, "udp", r.medium)
	})
	if err != nil {
		return nil, err
	}
	return socket.NewLine(conn.(*net.UDPConn))
}

// dialEagerly dials again while earlier tries are still open, and returns the
// first result. A lookup sent while the network was down then holds nothing up,
// and a slow name server still has its time.
func dialEagerly(ctx context.Context, dial func(context.Context) (net.Conn, error)) (net.Conn, error) {
	type result struct {
		conn net.Conn
		err  error
	}
	results, over := make(chan result), make(chan struct{})
	defer close(over)
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	for {
		go func() {
			conn, err := dial(ctx)
			select {
			case results <- result{conn, err}:
			case <-over:
				if err == nil {
					_ = conn.Close()
				}
			}
		}()
		select {
		case r := <-results:
			return r.conn, r.err
		case <-time.After(lookupAgain):
		}
	}
}
