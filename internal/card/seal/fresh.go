package seal

import (
	"slices"

	"github.com/learning-mac/lmac/radio"
)

// A station believes a session only once that has cited, in a greeting, a frame
// of the station's own session. No recording from before the station started
// can do so. From then on the session's counter must be new.

const (
	// maxPeers bounds the sessions believed. Past it, the longest silent is forgotten.
	maxPeers = 1024
	// maxCitations bounds a greeting. Those left out are cited when they are next heard.
	maxCitations = 24
	citationLen  = sessionLen + counterLen + 1
	// window is how far a card may reorder a sender's frames.
	window = 64
)

// A Verdict says whether an authentic frame is new.
type Verdict uint8

// The verdicts.
const (
	Fresh     Verdict = iota
	Overtaken         // new, but a later frame has come before it
	Replayed          // it came before, or is too old to tell
	Unproven          // its session is new to this station, or is over
)

type peer struct {
	session Session
	newest  uint64
	seen    uint64 // bit i stands for newest−i
	since   uint64 // the own counter when the session was believed
	heard   uint64 // see [Sealer.admitted]
}

// A citation says "I have heard this frame", and may ask for one in return.
type citation struct {
	Stamp
	asks bool
}

// Admit judges the stamp of an authentic frame, and remembers it. The greeting
// is the frame's, if it has one.
func (s *Sealer) Admit(stamp Stamp, greeting []byte) Verdict {
	if stamp.From == s.next.From {
		if stamp.Session == s.next.Session {
			return Replayed
		}
		return Unproven
	}
	mine, cited := s.citationIn(greeting)
	p := s.peers[stamp.From]
	if p == nil || p.session != stamp.Session {
		if !cited || mine.Counter < s.proofFloor(p) {
			s.cite(citation{stamp, true})
			return Unproven
		}
		p = s.believe(stamp)
	}
	verdict := p.record(stamp.Counter)
	if verdict == Replayed {
		return verdict
	}
	s.admitted++
	p.heard = s.admitted
	if cited && mine.asks {
		s.cite(citation{stamp, false})
	}
	return verdict
}

// proofFloor is the oldest own frame whose citation proves a session. One that
// was sent before an earlier session was dropped could bring that back.
func (s *Sealer) proofFloor(present *peer) uint64 {
	if present != nil {
		return present.since
	}
	return s.forgotAt
}

// believe takes a session's frames from this one on.
func (s *Sealer) believe(stamp Stamp) *peer {
	if s.peers[stamp.From] == nil && len(s.peers) == maxPeers {
		s.forgetOne()
	}
	p := &peer{session: stamp.Session, newest: stamp.Counter, seen: ^uint64(1), since: s.next.Counter}
	s.peers[stamp.From] = p
	return p
}

func (s *Sealer) forgetOne() {
	var oldest radio.Addr
	heard := s.admitted
	for addr, p := range s.peers {
		if p.heard <= heard {
			oldest, heard = addr, p.heard
		}
	}
	delete(s.peers, oldest)
	s.forgotAt = s.next.Counter
}

func (p *peer) record(counter uint64) Verdict {
	if counter > p.newest {
		p.newest, p.seen = counter, p.seen<<(counter-p.newest)
	}
	behind := p.newest - counter
	if behind >= window || p.seen>>behind&1 != 0 {
		return Replayed
	}
	if p.seen |= 1 << behind; behind > 0 {
		return Overtaken
	}
	return Fresh
}

func (s *Sealer) cite(c citation) {
	switch i := slices.IndexFunc(s.citations, func(o citation) bool { return o.Session == c.Session }); {
	case i >= 0 && s.citations[i].Counter < c.Counter:
		s.citations[i] = c
	case i < 0 && len(s.citations) < maxCitations:
		s.citations = append(s.citations, c)
	}
}

func (s *Sealer) citationIn(greeting []byte) (citation, bool) {
	for ; len(greeting) >= citationLen; greeting = greeting[citationLen:] {
		if stamp := parseStamp(s.next.From, greeting); stamp.Session == s.next.Session {
			return citation{stamp, greeting[citationLen-1] != 0}, true
		}
	}
	return citation{}, false
}

// OwesGreeting reports whether another station is waiting for one.
func (s *Sealer) OwesGreeting() bool { return len(s.citations) > 0 }

// AppendGreeting appends what the station owes, to be sealed and broadcast.
func (s *Sealer) AppendGreeting(b []byte) []byte {
	for _, c := range s.citations {
		var asks byte
		if c.asks {
			asks = 1
		}
		b = append(c.append(b), asks)
	}
	s.citations = s.citations[:0]
	return b
}
