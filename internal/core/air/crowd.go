package air

import (
	"slices"
	"time"
)

// A crowd is a large audience that some stations have in common, as in one of
// several cells. However many of them collide, it is visited only a few times.
type crowd struct {
	cells       []*cell
	startedAt   time.Duration // their latest signal
	jammedUntil time.Duration // the end of a second that started with it, or 0
	failedAt    time.Duration // when all last saw a frame go unanswered
}

// leastCrowd is the smallest audience that is worth it.
const leastCrowd = 24

// A crowdKey is what equal audiences share, and few others.
type crowdKey struct {
	last *cell
	size int
}

// joinCrowd follows a change in the station's audience.
func (s *Station) joinCrowd() {
	a := s.air
	if s.crowd = nil; len(s.cells) < leastCrowd {
		return
	}
	if a.crowds == nil {
		a.crowds = map[crowdKey]*crowd{}
	}
	switch key := (crowdKey{s.cells[len(s.cells)-1], len(s.cells)}); {
	case a.crowds[key] == nil:
		a.crowds[key] = &crowd{cells: s.cells, startedAt: -1, failedAt: -1}
		s.crowd = a.crowds[key]
	case slices.Equal(a.crowds[key].cells, s.cells):
		s.crowd, s.cells = a.crowds[key], a.crowds[key].cells
	}
}

// currentCrowd is nil for a station whose audience is small, or like no other's.
func (s *Station) currentCrowd() *crowd {
	if len(s.air.cells) < leastCrowd {
		return nil
	}
	s.audienceAmongMany()
	return s.crowd
}

// isJammedFor reports whether a signal collides everywhere with two that start with it.
func (k *crowd) isJammedFor(sig *signal) bool {
	return k != nil && k.startedAt == sig.start && k.jammedUntil >= sig.end
}

func (k *crowd) noteSignal(sig *signal) {
	if k.startedAt == sig.start {
		k.jammedUntil = sig.end
	} else {
		k.startedAt, k.jammedUntil = sig.start, 0
	}
}
