package wire

import (
	"encoding/binary"
	"encoding/json"
	"net/netip"
	"time"

	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// A Type is a type of message. A receiver skips those that it does not know.
type Type byte

// The types, and the way that each goes.
const (
	TypeJoin      Type = 1 + iota // to the medium, first
	TypeWelcome                   // to the station
	TypeRefusal                   // to the station
	TypeFrame                     // either way
	TypePlan                      // to the medium
	TypeReport                    // to the station
	TypeTally                     // to the medium
	TypeEnd                       // to the station: the scenario is done with it
	TypeBye                       // to the medium, last
	TypeNote                      // either way, about the next frame; needs [Notes]
	TypeInterface                 // to the medium, an [attachment.Interface]; needs [Interface]
	TypeAddress                   // to the station, if that had another address
	TypeTuning                    // to the station, a [Tuning] that replaces the welcome's; needs [WiFi]
	TypeOpen                      // to the medium, a priority for which it wants a first report; needs [WiFi]
	TypeForeseen                  // to the medium, a plan for a turn ahead; needs [Foresight]
	TypeBlank                     // either way, a built-in frame with the length of its zeros in their place; needs [Blanks]
	types
)

const (
	headerLen  = 3 // type and length
	maxMessage = 4096
)

// Join asks for a place on the air.
type Join struct {
	Name     string       `json:"name"`
	Addr     radio.Addr   `json:"addr"`
	MAC      string       `json:"mac"`
	IP       netip.Prefix `json:"ip"`
	AnyIP    bool         `json:"any_ip"`
	Instance string       `json:"instance"` // random for each process
	Features Features     `json:"features,omitempty"`
	// Rejoining means that the station was on the air before, with these addresses.
	Rejoining bool `json:"rejoining,omitempty"`
	// Radio is the station's own settings, as a scenario's keys and values.
	Radio map[string]string `json:"radio,omitempty"`
	// Window is the bytes that it can have in flight each way, if that is more than at first.
	Window int `json:"window,omitempty"`
}

// Welcome grants it.
type Welcome struct {
	MTU       int          `json:"mtu"`
	MinWindow int          `json:"min_window"`
	IP        netip.Prefix `json:"ip"`
	// Lockstep means that the air has no pace, and that both sides wait longer.
	Lockstep bool     `json:"lockstep"`
	Features Features `json:"features,omitempty"`
	Tuning   Tuning   `json:"tuning,omitzero"`
	Window   int      `json:"window,omitempty"` // no more than the join's
	// Slack is how much longer than a second the station may stay silent.
	Slack time.Duration `json:"slack_ns,omitempty"`
}

// A Tuning is what the medium has made of a station's settings and its own.
type Tuning struct {
	PHY   string    `json:"phy"`
	Setup phy.Setup `json:"setup"`
}

// Address is a station's hardware address, after it has asked for another.
type Address struct {
	Addr    radio.Addr `json:"addr"`
	Refusal string     `json:"refusal,omitempty"` // why that is still the old one
}

// A Refusal turns a station away, or ends its session.
type Refusal struct {
	Reason  string `json:"reason"` // the medium's counter
	Message string `json:"message"`
	Retry   bool   `json:"retry"` // asking again soon may succeed
}

func (r *Refusal) Error() string { return r.Message }

// End tells a station the air time at which it left.
type End struct {
	Now time.Duration `json:"now_ns"`
}

// WriteJSON writes one of the messages above, a tally, or with nil a bye.
func (c *Conn) WriteJSON(t Type, message any) {
	body, err := json.Marshal(message)
	if err != nil {
		panic(err) // only plain structs come here
	}
	start := c.begin(t)
	c.out = append(c.out, body...)
	c.end(start)
}

// ParseJSON reads what [Conn.WriteJSON] wrote.
func ParseJSON(body []byte, message any) error {
	if json.Unmarshal(body, message) != nil {
		return ErrMalformed
	}
	return nil
}

func (c *Conn) begin(t Type) int {
	c.out = append(c.out, byte(t), 0, 0)
	return len(c.out)
}

func (c *Conn) end(start int) { binary.BigEndian.PutUint16(c.out[start-2:], uint16(len(c.out)-start)) }

// Read returns the next whole message of a known type, valid until the next [Conn.Receive], or
// type 0 if there is none yet.
func (c *Conn) Read() (Type, []byte, error) {
	for unread := c.in[c.read:]; len(unread) >= headerLen; unread = c.in[c.read:] {
		size := int(binary.BigEndian.Uint16(unread[1:]))
		if size > maxMessage {
			return 0, nil, ErrMalformed
		}
		if len(unread) < headerLen+size {
			break
		}
		c.read += headerLen + size
		if t := Type(unread[0]); t >= TypeJoin && t < types {
			return t, unread[headerLen:][:size], nil
		}
	}
	return 0, nil, nil
}
