package api

import (
	"encoding/json"
	"errors"
	"net/http"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
)

// Links is the answer of either /links route.
type Links struct {
	Version int           `json:"version"`
	Default *status.Link  `json:"default_link,omitempty"`
	Links   []status.Link `json:"links"`
}

// A LinkRequest changes the parts of a link that it gives.
type LinkRequest struct {
	From    string        `json:"from"`
	To      string        `json:"to"`
	OneWay  bool          `json:"one_way,omitempty"`
	Up      *bool         `json:"up,omitempty"`
	Loss    *Share        `json:"loss,omitempty"`
	AckLoss *Share        `json:"ack_loss,omitempty"`
	Burst   *BurstRequest `json:"burst,omitempty"`
	Signal  *Signal       `json:"signal_dbm,omitempty"`
	// Ahead allows names that no station has yet.
	Ahead bool `json:"ahead,omitempty"`
}

// A BurstRequest is [air.Burst], whose loss is 1 unless given.
type BurstRequest struct {
	Enter Share  `json:"enter"`
	Leave Share  `json:"leave"`
	Loss  *Share `json:"loss,omitempty"`
}

// A Share is a probability, written as 0.3 or "30%".
type Share float64

// UnmarshalJSON checks the range.
func (s *Share) UnmarshalJSON(data []byte) error {
	return readValue((*float64)(s), "chance", data, parse.Share)
}

// A Signal is a strength in dBm, or 0, written "auto", for that which the positions give.
type Signal float64

// UnmarshalJSON checks the range.
func (s *Signal) UnmarshalJSON(data []byte) error {
	return readValue((*float64)(s), "signal", data, scenario.ParseSignal)
}

// MarshalJSON undoes UnmarshalJSON.
func (s Signal) MarshalJSON() ([]byte, error) {
	if s == 0 {
		return json.Marshal("auto")
	}
	return json.Marshal(float64(s))
}

func (r *LinkRequest) changes() ([]air.LinkChange, error) {
	c := air.LinkChange{Loss: (*float64)(r.Loss), AckLoss: (*float64)(r.AckLoss), Signal: (*float64)(r.Signal)}
	if r.Up != nil {
		c.Down = new(!*r.Up)
	}
	if b := r.Burst; b != nil {
		if c.Burst = (&air.Burst{Enter: float64(b.Enter), Leave: float64(b.Leave), Loss: 1}); b.Loss != nil {
			c.Burst.Loss = float64(*b.Loss)
		}
		if err := scenario.CheckBurst(*c.Burst); err != nil {
			return nil, err
		}
	}
	if c == (air.LinkChange{}) {
		return nil, errors.New("nothing to change: give up, loss, ack_loss, burst or signal_dbm")
	}
	back := c
	c.From, c.To, back.From, back.To = r.From, r.To, r.To, r.From
	if r.OneWay {
		return []air.LinkChange{c}, nil
	}
	return []air.LinkChange{c, back}, nil
}

// ReadLinkRequest reads the body of a POST to /links, and checks all but its names.
func ReadLinkRequest(w http.ResponseWriter, r *http.Request) (request LinkRequest, changes []air.LinkChange, err error) {
	if err := readBody(w, r, &request, `{"from": "a", "to": "b", "up": true, "loss": "30%"}`); err != nil {
		return request, nil, err
	}
	changes, err = request.changes()
	return request, changes, err
}

// RequestFor asks for one change, whether or not its stations have joined.
func RequestFor(c air.LinkChange) LinkRequest {
	r := LinkRequest{From: c.From, To: c.To, OneWay: true, Ahead: true, Loss: (*Share)(c.Loss), AckLoss: (*Share)(c.AckLoss), Signal: (*Signal)(c.Signal)}
	if c.Down != nil {
		r.Up = new(!*c.Down)
	}
	if b := c.Burst; b != nil {
		r.Burst = &BurstRequest{Share(b.Enter), Share(b.Leave), new(Share(b.Loss))}
	}
	return r
}

func changeLinks(s control.Medium, w http.ResponseWriter, r *http.Request) {
	request, changes, err := ReadLinkRequest(w, r)
	var links []status.Link
	switch {
	case err != nil:
	case request.Ahead:
		links, err = s.ChangeLinksAhead(changes...)
	default:
		links, err = s.ChangeLinks(changes...)
	}
	Answer[*control.UnknownStationError](w, Links{Version: report.Version, Links: links}, err)
}
