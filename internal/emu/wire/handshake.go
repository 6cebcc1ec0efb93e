package wire

import (
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/flynn/noise"
)

// MinSecret is the shortest secret, in bytes.
const MinSecret = 16

const (
	noiseLen  = 32 + 16 // an ephemeral key and a tag
	acceptLen = prefixLen + 4 + noiseLen
	helloLen  = acceptLen // padded, so that the answer is no longer
)

// A Key is the pre-shared key. The zero value is the public one of a medium
// without a secret.
type Key struct{ psk [32]byte }

// NewKey derives the key from a secret, which may be empty.
func NewKey(secret []byte) (Key, error) {
	if len(secret) == 0 {
		return Key{}, nil
	}
	if len(secret) < MinSecret {
		return Key{}, fmt.Errorf("the key has %d bytes and needs at least %d: make one with --create-key", len(secret), MinSecret)
	}
	psk, err := hkdf.Key(sha256.New, secret, nil, "lmac pre-shared key", 32)
	if err != nil {
		return Key{}, err
	}
	return Key{[32]byte(psk)}, nil
}

func (k Key) handshake(initiator bool) (*noise.HandshakeState, error) {
	return noise.NewHandshakeState(noise.Config{
		CipherSuite: noise.NewCipherSuite(noise.DH25519, noise.CipherChaChaPoly, noise.HashSHA256),
		Pattern:     noise.HandshakeNN, Initiator: initiator,
		Prologue: appendPrefix(nil, KindHello), PresharedKey: k.psk[:], PresharedKeyPlacement: 0,
	})
}

// A Dialer is a station's side of one handshake.
type Dialer struct {
	Hello []byte // to be sent until it is accepted
	state *noise.HandshakeState
}

// Dial starts a handshake.
func Dial(key Key) (*Dialer, error) {
	state, err := key.handshake(true)
	if err != nil {
		return nil, err
	}
	hello, _, _, err := state.WriteMessage(appendPrefix(nil, KindHello), nil)
	return &Dialer{append(hello, make([]byte, helloLen-len(hello))...), state}, err
}

// Finish takes the medium's accept.
func (d *Dialer) Finish(accept []byte, segment int, now time.Duration) (*Conn, error) {
	_, out, in, err := d.state.ReadMessage(nil, accept[acceptLen-noiseLen:])
	if err != nil {
		return nil, WrongKey
	}
	c := newConn(SessionOf(accept), out.Cipher(), in.Cipher(), segment, now)
	c.replies = true
	return c, nil
}

// A Greeting is a hello that was made with the right key. It may be a replay,
// so it proves nothing until the connection has received data.
type Greeting struct{ state *noise.HandshakeState }

// Greet checks a hello. This is cheap; the cost is in [Greeting.Accept].
func Greet(key Key, hello []byte) (Greeting, error) {
	state, err := key.handshake(false)
	if err != nil {
		return Greeting{}, err
	}
	if _, _, _, err := state.ReadMessage(nil, hello[prefixLen:][:noiseLen]); err != nil {
		return Greeting{}, WrongKey
	}
	return Greeting{state}, nil
}

// Accept returns the medium's end of the connection and the datagram to answer with.
func (g Greeting) Accept(session uint32, segment int, now time.Duration) (*Conn, []byte, error) {
	accept, in, out, err := g.state.WriteMessage(binary.BigEndian.AppendUint32(appendPrefix(nil, KindAccept), session), nil)
	if err != nil {
		return nil, nil, err
	}
	return newConn(session, out.Cipher(), in.Cipher(), segment, now), accept, nil
}
