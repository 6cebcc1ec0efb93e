// Package wire is the protocol between a station and the medium, without any
// I/O: a Noise handshake, a reliable stream over encrypted datagrams, and the
// messages in that stream. docs/protocol.md specifies it.
package wire

import (
	"encoding/binary"
	"errors"
)

// Version is the protocol's version.
const Version = 1

// MaxDatagram is the largest datagram that either side takes.
const MaxDatagram = dataOverhead + 16384

// MaxTrain is the most bytes of datagrams that [Conn.Flush] sends at once: all that one could hold.
const MaxTrain = 65535 - 48

// A Kind is a type of datagram.
type Kind byte

// The kinds.
const (
	KindHello Kind = 1 + iota
	KindAccept
	KindReject
	KindData
)

const (
	magic     = "lmac"
	prefixLen = len(magic) + 2 // with version and kind; every version starts so
	rejectLen = prefixLen + 1
)

// A Rejection is why the medium turned a datagram away. It is sent in the clear,
// so a station may report one but must not give up a session for it.
type Rejection byte

// The rejections. Each is also an error.
const (
	WrongVersion Rejection = 1 + iota
	WrongKey
	Garbage
	UnknownSession
)

func (r Rejection) Error() string {
	switch r {
	case WrongVersion:
		return "wrong_version"
	case WrongKey:
		return "wrong_key"
	case UnknownSession:
		return "unknown_session"
	default:
		return "garbage"
	}
}

// ErrMalformed means that an authentic peer broke the protocol.
var ErrMalformed = errors.New("malformed message")

func appendPrefix(b []byte, kind Kind) []byte {
	return append(append(b, magic...), Version, byte(kind))
}

// Classify returns a datagram's kind, or [Garbage] or [WrongVersion]. A reject
// is recognised in any version.
func Classify(datagram []byte) (Kind, error) {
	if len(datagram) < rejectLen || string(datagram[:len(magic)]) != magic {
		return 0, Garbage
	}
	switch kind := Kind(datagram[prefixLen-1]); {
	case kind == KindReject:
		return kind, nil
	case datagram[len(magic)] != Version:
		return 0, WrongVersion
	case kind == KindHello && len(datagram) == helloLen,
		kind == KindAccept && len(datagram) == acceptLen,
		kind == KindData && len(datagram) >= dataOverhead && len(datagram) <= MaxDatagram:
		return kind, nil
	}
	return 0, Garbage
}

// Reject answers a datagram, or returns nil if the answer would be the longer.
func Reject(datagram []byte, why Rejection) []byte {
	if len(datagram) < rejectLen {
		return nil
	}
	return append(appendPrefix(nil, KindReject), byte(why))
}

// ParseReject returns a reject's reason and its sender's protocol version.
func ParseReject(datagram []byte) (why Rejection, version int) {
	return Rejection(datagram[prefixLen]), int(datagram[len(magic)])
}

// SessionOf returns the session that an accept or data datagram belongs to.
func SessionOf(datagram []byte) uint32 { return binary.BigEndian.Uint32(datagram[prefixLen:]) }
