package emulated

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/emu/wire"
	"github.com/learning-mac/lmac/internal/sys/fdio"
)

const (
	retryEvery    = 200 * time.Millisecond
	hellosPerTry  = 4 // then the name is looked up again
	complainEvery = 30 * time.Second
)

var errNoAnswer = errors.New("no answer")

// A mismatch is a medium's unauthenticated word that it cannot talk to us.
type mismatch struct{ error }

// isFinal reports whether the medium has turned the station away for good.
func isFinal(err error) bool {
	refusal, ok := errors.AsType[*wire.Refusal](err)
	return ok && !refusal.Retry
}

// connect tries until it has joined. A mismatch only ends the first join:
// anyone can forge one, and that must not stop a running station.
func (r *udpRadio) connect(ctx context.Context, first bool) (wire.Welcome, error) {
	complainAt := r.now() + time.Second
	for {
		pause := time.After(retryEvery)
		welcome, err := r.tryToJoin(ctx, first)
		if err == nil {
			r.log.Info("joined the medium", zap.String("medium", r.medium))
			return welcome, nil
		}
		r.drop(err)
		if _, mismatched := errors.AsType[mismatch](err); isFinal(err) || mismatched && first {
			return welcome, fmt.Errorf("the medium at %s refused this station: %w", r.medium, err)
		}
		if r.now() >= complainAt && ctx.Err() == nil {
			complainAt = r.now() + complainEvery
			r.log.Warn("waiting for the medium", zap.String("medium", r.medium), zap.Error(err))
		}
		select {
		case <-ctx.Done():
			return welcome, ctx.Err()
		case <-pause:
		}
	}
}

func (r *udpRadio) tryToJoin(ctx context.Context, first bool) (welcome wire.Welcome, err error) {
	conn, err := dialEagerly(ctx, r.dial)
	if err != nil {
		return welcome, err
	}
	s, peer := &session{radio: r}, conn.RemoteAddr().(*net.UDPAddr).AddrPort().Addr()
	if s.socket, err = fdio.NewSocket(conn.(*net.UDPConn)); err != nil {
		return welcome, err
	}
	if s.conn, err = r.shakeHands(ctx, s.socket, wire.SegmentFor(peer)); err != nil {
		return welcome, errors.Join(err, s.socket.Close())
	}
	s.conn.WriteJSON(wire.TypeJoin, r.join)
	errWelcomed := errors.New("welcomed")
	err = s.serve(ctx, func(kind wire.Type, body []byte) error {
		if kind != wire.TypeWelcome || wire.ParseJSON(body, &welcome) != nil {
			return wire.ErrMalformed
		}
		r.session, s.patient, r.status.Up, r.status.Detail = s, welcome.Lockstep || peer.IsLoopback(), true, ""
		if !first {
			r.status.Counters[rejoins]++
		}
		return errWelcomed
	})
	if errors.Is(err, errWelcomed) {
		return welcome, nil
	}
	return welcome, errors.Join(err, s.socket.Close())
}

func (r *udpRadio) shakeHands(ctx context.Context, socket *fdio.Socket, segment int) (*wire.Conn, error) {
	dialer, err := wire.Dial(r.key)
	if err != nil {
		return nil, err
	}
	for try := 0; try < hellosPerTry && ctx.Err() == nil; try++ {
		socket.SetAlarm(retryEvery)
		n := 0
		if _, err = socket.Write(dialer.Hello); err == nil {
			n, err = socket.Read(r.inbound[:])
		}
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			continue
		case errors.Is(err, syscall.ECONNREFUSED):
			return nil, errors.New(`nothing listens there: start "lmac medium", or check the address`)
		case err != nil:
			return nil, err
		}
		answer := r.inbound[:n]
		switch kind, _ := wire.Classify(answer); kind {
		case wire.KindAccept:
			return dialer.Finish(answer, segment, r.now())
		case wire.KindReject:
			return nil, explain(wire.ParseReject(answer))
		}
	}
	return nil, errNoAnswer
}

func explain(why wire.Rejection, version int) error {
	switch why {
	case wire.WrongKey:
		return mismatch{errors.New("wrong key: give the station and the medium the same --key-file, or neither")}
	case wire.WrongVersion:
		return mismatch{fmt.Errorf("it speaks protocol version %d and this station version %d: upgrade the older one", version, wire.Version)}
	}
	return why
}
