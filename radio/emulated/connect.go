package emulated

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/wire"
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
func (r *udpRadio) connect(ctx context.Context) (wire.Welcome, error) {
	complainAt := r.now() + time.Second
	for {
		pause := time.After(retryEvery)
		welcome, err := r.tryToJoin(ctx)
		if err == nil {
			r.log.Info("joined the medium", zap.String("medium", r.medium))
			return welcome, nil
		}
		r.drop(err)
		if _, mismatched := errors.AsType[mismatch](err); isFinal(err) || mismatched && !r.join.Rejoining {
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

func (r *udpRadio) tryToJoin(ctx context.Context) (welcome wire.Welcome, err error) {
	s := &session{radio: r, distant: true} // so that silence ends the try
	if s.line, err = r.dial(ctx); err != nil {
		return welcome, err
	}
	if s.conn, err = r.shakeHands(ctx, s.line); err != nil {
		return welcome, errors.Join(err, s.line.Close())
	}
	r.join.Window = wire.WindowFor(s.line.Room())
	s.conn.WriteJSON(wire.TypeJoin, r.join)
	errWelcomed := errors.New("welcomed")
	err = s.serve(ctx, func(kind wire.Type, body []byte) error {
		if kind != wire.TypeWelcome || wire.ParseJSON(body, &welcome) != nil {
			return wire.ErrMalformed
		}
		return cmp.Or(r.begin(s, &welcome), errWelcomed)
	})
	if errors.Is(err, errWelcomed) {
		return welcome, nil
	}
	return welcome, errors.Join(err, s.line.Close())
}

func (r *udpRadio) shakeHands(ctx context.Context, line socket.Line) (*wire.Conn, error) {
	dialer, err := wire.Dial(r.key)
	if err != nil {
		return nil, err
	}
	for try := 0; try < hellosPerTry && ctx.Err() == nil; try++ {
		line.SetAlarm(retryEvery)
		var answer []byte
		if err = line.Send(socket.Lone(dialer.Hello)); err == nil {
			answer, err = line.Read()
		}
		switch {
		case errors.Is(err, os.ErrDeadlineExceeded):
			continue
		case errors.Is(err, syscall.ECONNREFUSED):
			return nil, errors.New(`nothing listens there: start "lmac medium", or check the address`)
		case err != nil:
			return nil, err
		}
		switch kind, _ := wire.Classify(answer); kind {
		case wire.KindAccept:
			return dialer.Finish(answer, wire.SegmentFor(line.Ends().Remote), r.now())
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
