package emulated

import (
	"context"
	"errors"
	"syscall"
	"time"

	"github.com/learning-mac/lmac/internal/emu/socket"
	"github.com/learning-mac/lmac/internal/emu/wire"
)

// After pingAfter without a word from the medium, the station pings it, quickly at
// first. It counts pings and not time, so that a station that was itself paused does
// not blame the medium. A medium that has gone draws a rebuff. Without one it may
// only be busy, and a crowd that joined again would add to its load.
const (
	pingAfter    = time.Second
	quickPings   = 5
	quickPingGap = 100 * time.Millisecond
	slowPings    = 120
	slowPingGap  = 500 * time.Millisecond
)

const (
	tallyEvery   = time.Second
	alarmSlack   = 10 * time.Millisecond
	byeLimit     = 300 * time.Millisecond
	lastByeLimit = 3 * time.Second // after a scenario, whose report needs the tally
)

// A session is one connection to the medium. The radio's lock guards it.
type session struct {
	radio *udpRadio
	line  socket.Line
	conn  *wire.Conn
	// distant means that the network between may fail or change, so that silence is a doubt.
	distant, doubted bool
	rebuffed         bool          // by ICMP or a reject, since the medium's last word
	slack            time.Duration // see [wire.Welcome]
	pinged           int
	pingAt           time.Duration
	tallyAt          time.Duration
	alarm            time.Duration // when the line's rings
	leaving          bool
}

// serve passes messages to take, under the lock, until that or the session fails.
func (s *session) serve(ctx context.Context, take func(wire.Type, []byte) error) error {
	r := s.radio
	defer context.AfterFunc(ctx, s.line.Interrupt)()
	var datagram []byte
	var readErr error
	for {
		r.mu.Lock()
		s.rebuffed = s.rebuffed || errors.Is(readErr, syscall.ECONNREFUSED)
		err := ctx.Err()
		if err == nil {
			err = s.turn(r.now(), datagram, take)
		}
		if err != nil || !s.line.HasMore() {
			r.card.endBatch()
		}
		r.mu.Unlock()
		if err != nil {
			return err
		}
		datagram, readErr = s.line.Read()
	}
}

var (
	errGone   = errors.New("the medium has the bye")
	errSilent = errors.New("it does not answer") // the session may be served again
)

func (s *session) turn(now time.Duration, datagram []byte, take func(wire.Type, []byte) error) error {
	if len(datagram) > 0 {
		s.receive(now, datagram)
	}
	if s.doubted && s.pinged == 0 {
		s.doubted = false
		s.radio.linkUp(s.radio.card.abilities)
	}
	for {
		kind, body, err := s.conn.Read()
		switch {
		case err != nil:
			return err
		case kind == wire.TypeRefusal:
			s.conn.AckNow() // or the medium would go on repeating it
			s.flush(now)
			refusal := new(wire.Refusal)
			return errors.Join(wire.ParseJSON(body, refusal), refusal)
		case kind != 0:
			if err := take(kind, body); err != nil {
				return err
			}
			continue
		case s.leaving && s.conn.Backlog() == 0:
			return errGone
		case s.line.HasMore():
			return nil
		}
		break
	}
	if err := s.keepAlive(now); err != nil {
		return err
	}
	s.flush(now)
	return nil
}

func (s *session) receive(now time.Duration, datagram []byte) {
	kind, err := wire.Classify(datagram)
	if kind == wire.KindData {
		err = s.conn.Receive(now, datagram)
	}
	switch {
	case kind == wire.KindAccept || errors.Is(err, wire.ErrReplayed):
		s.radio.status.Counters[datagramsRepeated]++
	case err != nil || kind != wire.KindData:
		s.radio.status.Counters[datagramsRefused]++
		s.rebuffed = s.rebuffed || kind == wire.KindReject
	default:
		s.pinged, s.rebuffed = 0, false
	}
}

// keepAlive pings a quiet medium, and sends the tally along when it has changed.
func (s *session) keepAlive(now time.Duration) error {
	if s.pinged == 0 {
		s.pingAt = s.conn.HeardAt + pingAfter + s.slack
	}
	switch due := now >= s.pingAt; {
	case s.rebuffed && (s.pinged > quickPings || due && s.pinged == quickPings), due && s.pinged == quickPings+slowPings:
		return errNoAnswer
	case due && s.pinged < quickPings:
		s.ping(now + quickPingGap)
	case due:
		if s.ping(now + slowPingGap); s.distant {
			s.flush(now)
			return errSilent
		}
	}
	if c := &s.radio.card; c.changed && c.main.planned && now >= s.tallyAt {
		s.conn.WriteJSON(wire.TypeTally, c.host.Tally(c.now))
		c.changed, s.tallyAt = false, now+tallyEvery+s.slack
	}
	return nil
}

func (s *session) ping(next time.Duration) {
	s.conn.Poll()
	s.pinged, s.pingAt = s.pinged+1, next
}

func (s *session) flush(now time.Duration) {
	r, resent := s.radio, s.conn.Resent
	s.conn.Flush(now, r.scratch, func(train []byte, size int) {
		if err := s.line.Send(socket.Train{Bytes: train, Size: size}); err != nil {
			r.status.Counters[sendErrors]++
			s.rebuffed = s.rebuffed || errors.Is(err, syscall.ECONNREFUSED)
		}
	})
	if s.conn.Resent > resent {
		r.status.Counters[segmentsResent] += s.conn.Resent - resent
	}
	// An alarm that is early costs an idle turn, and moving it a system call.
	if next := min(s.conn.Deadline(), s.pingAt); next < s.alarm || s.alarm <= now || next > s.alarm+alarmSlack {
		s.alarm = next
		s.line.SetAlarm(next - now)
	}
}

// sayBye sends the last tally, and waits briefly for the medium to have it.
func (s *session) sayBye() {
	r, limit := s.radio, byeLimit
	r.mu.Lock()
	if r.card.host != nil {
		s.conn.WriteJSON(wire.TypeTally, r.card.host.Tally(r.card.now))
	}
	if r.card.ended {
		limit = lastByeLimit
	}
	s.conn.WriteJSON(wire.TypeBye, nil)
	s.leaving, s.slack = true, 0
	r.card.forgetSession()
	r.mu.Unlock()
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	_ = s.serve(ctx, func(wire.Type, []byte) error { return nil })
}
