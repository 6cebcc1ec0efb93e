package api

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/web/httpd"
)

const maxBody = 4096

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
	share, err := parse.Share(string(bytes.Trim(data, `"`)))
	if err != nil {
		return fmt.Errorf("the chance %s %w", data, err)
	}
	*s = Share(share)
	return nil
}

func (r *LinkRequest) changes() ([]air.LinkChange, error) {
	c := air.LinkChange{Loss: (*float64)(r.Loss), AckLoss: (*float64)(r.AckLoss)}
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
		return nil, errors.New("nothing to change: give up, loss, ack_loss or burst")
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
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxBody))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		return request, nil, fmt.Errorf(`%w; a request looks like {"from": "a", "to": "b", "up": true, "loss": "30%%"}`, err)
	}
	changes, err = request.changes()
	return request, changes, err
}

// RequestFor asks for one change, whether or not its stations have joined.
func RequestFor(c air.LinkChange) LinkRequest {
	r := LinkRequest{From: c.From, To: c.To, OneWay: true, Ahead: true, Loss: (*Share)(c.Loss), AckLoss: (*Share)(c.AckLoss)}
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
	switch _, unknown := errors.AsType[*control.UnknownStationError](err); {
	case unknown:
		httpd.Error(w, http.StatusNotFound, err)
	case err != nil:
		httpd.Error(w, http.StatusBadRequest, err)
	default:
		httpd.JSON(w, http.StatusOK, Links{Version: report.Version, Links: links})
	}
}
