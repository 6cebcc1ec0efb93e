// Package seal keeps the frames of a broadcast network private, authentic and
// fresh under one shared secret. It has no I/O, clock or stored state.
// docs/monitor-radio.md gives the construction and its guarantees.
package seal

import (
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"golang.org/x/crypto/chacha20poly1305"

	"github.com/learning-mac/lmac/radio"
)

// MinSecret is the shortest secret, in bytes.
const MinSecret = 16

const (
	sessionLen = 12
	counterLen = 6
	maxCounter = 1<<(8*counterLen) - 1
	prefixLen  = 2 + sessionLen + counterLen

	// Overhead is how much longer sealing makes a text.
	Overhead = prefixLen + chacha20poly1305.Overhead
)

// Why a frame is not sealed or opened.
var (
	ErrTruncated   = errors.New("the sealed frame is truncated")
	ErrUnauthentic = errors.New("the frame was changed, or sealed with another key")
	ErrExhausted   = errors.New("this session has used all its nonces: restart the station")
)

// A Key is one network's.
type Key struct{ aead cipher.AEAD }

// NewKey derives a network's key from a secret.
func NewKey(secret []byte, network radio.Addr) (*Key, error) {
	if len(secret) < MinSecret {
		return nil, fmt.Errorf("the key has %d bytes and needs at least %d: make one with --create-key", len(secret), MinSecret)
	}
	key, err := hkdf.Key(sha256.New, secret, network[:], "lmac air 2", chacha20poly1305.KeySize)
	if err != nil {
		return nil, err
	}
	aead, err := chacha20poly1305.NewX(key)
	return &Key{aead}, err
}

// A Session names one run of one station. It must be drawn at random for each.
type Session [sessionLen]byte

// A Stamp names one frame, and is its nonce.
type Stamp struct {
	From    radio.Addr
	Session Session
	Counter uint64
}

// append writes all but the address, which the 802.11 header has.
func (s *Stamp) append(b []byte) []byte {
	b = binary.BigEndian.AppendUint16(append(b, s.Session[:]...), uint16(s.Counter>>32))
	return binary.BigEndian.AppendUint32(b, uint32(s.Counter))
}

func parseStamp(from radio.Addr, b []byte) Stamp {
	counter := b[sessionLen:]
	return Stamp{from, Session(b), uint64(binary.BigEndian.Uint16(counter))<<32 | uint64(binary.BigEndian.Uint32(counter[2:]))}
}

// A Sealer seals one session's frames, and judges those of others. It is not
// safe for concurrent use.
type Sealer struct {
	key  *Key
	next Stamp

	peers     map[radio.Addr]*peer
	forgotAt  uint64 // the own counter when a peer was last forgotten
	admitted  uint64 // frames so far, which orders the peers by silence
	citations []citation

	nonce [chacha20poly1305.NonceSizeX]byte // scratch
}

// New starts a session.
func New(key *Key, addr radio.Addr, session Session) *Sealer {
	return &Sealer{key: key, next: Stamp{From: addr, Session: session}, peers: map[radio.Addr]*peer{}}
}

func (s *Sealer) nonceOf(stamp *Stamp) []byte {
	return stamp.append(append(s.nonce[:0], stamp.From[:]...))
}

// Seal appends text, of at most 65,535 bytes, to b under the next nonce.
func (s *Sealer) Seal(b, text []byte) ([]byte, error) {
	stamp := s.next
	if stamp.Counter > maxCounter {
		return b, ErrExhausted
	}
	s.next.Counter++
	b = stamp.append(binary.BigEndian.AppendUint16(b, uint16(len(text))))
	return s.key.aead.Seal(b, s.nonceOf(&stamp), text, nil), nil
}

// Open appends the text of an authentic frame to b, and ignores bytes that
// follow the frame. Only [Sealer.Admit] can tell whether it is new.
func (s *Sealer) Open(b []byte, from radio.Addr, sealed []byte) ([]byte, Stamp, error) {
	if len(sealed) < Overhead {
		return b, Stamp{}, ErrTruncated
	}
	size := Overhead + int(binary.BigEndian.Uint16(sealed))
	if len(sealed) < size {
		return b, Stamp{}, ErrTruncated
	}
	stamp := parseStamp(from, sealed[2:])
	text, err := s.key.aead.Open(b, s.nonceOf(&stamp), sealed[prefixLen:size], nil)
	if err != nil {
		return b, Stamp{}, ErrUnauthentic
	}
	return text, stamp, nil
}
