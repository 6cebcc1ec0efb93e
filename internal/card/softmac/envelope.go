package softmac

import (
	"errors"

	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/seal"
	"github.com/learning-mac/lmac/internal/core/dot11"
	"github.com/learning-mac/lmac/radio"
)

// An envelope is how a message is wrapped. Version 2 goes to the broadcast
// address, which no card retries, and names its receiver inside.
type envelope uint8

const (
	released envelope = iota // version 1
	open                     // version 2 in clear
	sealed                   // version 2 under a key
)

// prefixes start lmac's header: the version, and from 2 on the cipher.
var prefixes = [...]string{released: "\x01", open: "\x02\x00", sealed: "\x02\x01"}

const receiverLen = len(radio.Addr{})

var errVersion = errors.New("another version of the header")

// size is that of an 802.11 frame without its FCS.
func (in envelope) size(k kind, payload int) int {
	size := dot11.HeaderLen + len(prefixes[in]) + commonLen + bodyLens[k] + payload
	if in != released {
		size += receiverLen
	}
	if in == sealed {
		size += seal.Overhead
	}
	return size
}

// addresses reports whether the card sees a frame for this receiver as unicast.
func (in envelope) addresses(to radio.Addr) bool { return in == released && !to.IsGroup() }

// Overhead is the most by which an injected packet is longer than its payload.
func Overhead(keyed bool) int {
	if keyed {
		return radiotap.InjectionLen + sealed.size(kindData, 0)
	}
	return radiotap.InjectionLen + open.size(kindData, 0)
}

// unwrap splits lmac's header into its envelope and what that holds.
func unwrap(b []byte) (envelope, []byte, error) {
	for in, prefix := range prefixes {
		if len(b) >= len(prefix) && string(b[:len(prefix)]) == prefix {
			return envelope(in), b[len(prefix):], nil
		}
		if len(b) < len(prefix) && string(b) == prefix[:len(b)] {
			return 0, nil, dot11.ErrTruncated
		}
	}
	return 0, nil, errVersion
}

// A codec turns one station's messages into packets, and frames into messages.
type codec struct {
	addr, bssid radio.Addr
	rate        radiotap.Rate
	sealer      *seal.Sealer // nil on an open network
	sequence    uint16       // 802.11's

	packet, sent, opened []byte // scratch
}

// encode returns a packet that is valid until the next call.
func (c *codec) encode(m *message) (_ []byte, err error) {
	h := dot11.Header{
		Dst: dot11.Broadcast, Src: c.addr, BSSID: c.bssid, Seq: c.sequence & 0xfff,
		OUI: dot11.Private, Type: dot11.TypeMonitor,
	}
	if c.sequence++; m.envelope == released {
		h.Dst = m.frame.Dst
	}
	c.packet = append(h.Append(radiotap.AppendInjection(c.packet[:0], c.rate)), prefixes[m.envelope]...)
	if m.envelope == sealed {
		c.sent = m.append(c.sent[:0])
		c.packet, err = c.sealer.Seal(c.packet, c.sent)
	} else {
		c.packet = m.append(c.packet)
	}
	return c.packet, err
}

// decode says what a frame counts as. It has filled m if that is framesHeard or echoes.
func (c *codec) decode(info *radiotap.Header, frame []byte, m *message) counter {
	if info.BadFCS {
		return droppedBadFCS
	}
	h, body, err := dot11.Parse(frame)
	switch {
	case err != nil:
		return reasonFor(err)
	case h.OUI != dot11.Private || h.Type != dot11.TypeMonitor || h.Src.IsGroup():
		return droppedForeign
	case h.BSSID != c.bssid:
		return droppedOtherNetwork
	case info.Echo && h.Src != c.addr: // another program on this card
		return droppedForeign
	}
	in, body, err := unwrap(body)
	var stamp seal.Stamp
	switch {
	case err != nil:
	case in == sealed && c.sealer == nil:
		return droppedSealed
	case in != sealed && c.sealer != nil:
		return droppedUnsealed
	case in == sealed:
		c.opened, stamp, err = c.sealer.Open(c.opened[:0], h.Src, body)
		body = c.opened
	}
	if err == nil {
		err = m.parse(in, &h, body)
	}
	switch {
	case err != nil:
		return reasonFor(err)
	case info.Echo:
		return echoes
	case in == sealed:
		return c.admit(stamp, m)
	case h.Src == c.addr:
		return droppedOwnAddress
	}
	return framesHeard
}

func (c *codec) admit(stamp seal.Stamp, m *message) counter {
	switch verdict := c.sealer.Admit(stamp, m.greeting); {
	case verdict == seal.Replayed:
		return droppedReplayed
	case stamp.From == c.addr:
		return droppedOwnAddress
	case verdict == seal.Unproven:
		return droppedUnproven
	default:
		m.overtaken = verdict == seal.Overtaken
		return framesHeard
	}
}

func reasonFor(err error) counter {
	switch {
	case errors.Is(err, dot11.ErrForeign):
		return droppedForeign
	case errors.Is(err, dot11.ErrTruncated), errors.Is(err, seal.ErrTruncated):
		return droppedTruncated
	case errors.Is(err, seal.ErrUnauthentic):
		return droppedUnauthentic
	case errors.Is(err, errVersion):
		return droppedOtherVersion
	default:
		return droppedMalformed
	}
}
