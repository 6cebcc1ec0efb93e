package api

import (
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
)

// Positions is the answer of either /positions route.
type Positions struct {
	Version   int            `json:"version"`
	Positions []status.Place `json:"positions"`
}

// A position is written as [10, 0], [10, 0, 2] or "10,0".
type position air.Position

func (p *position) UnmarshalJSON(data []byte) error {
	return readValue((*air.Position)(p), "position", data, scenario.ParsePosition)
}

// ReadMove reads the body of a POST to /positions, and checks all but its name.
func ReadMove(w http.ResponseWriter, r *http.Request) (status.Place, error) {
	const example = `{"station": "a", "position": [10, 0]}`
	var request struct {
		Station  string    `json:"station"`
		Position *position `json:"position"`
	}
	if err := readBody(w, r, &request, example); err != nil {
		return status.Place{}, err
	}
	if request.Station == "" || request.Position == nil {
		return status.Place{}, errors.New("a move needs a station and a position, as in " + example)
	}
	return status.Place{Station: request.Station, Position: air.Position(*request.Position)}, nil
}

func move(s control.Medium, w http.ResponseWriter, r *http.Request) {
	place, err := ReadMove(w, r)
	if err == nil {
		err = control.Move(s, place.Station, place.Position)
	}
	Answer[*control.UnknownStationError](w, Positions{report.Version, []status.Place{place}}, err)
}

// WritePlaces writes a line for each station.
func WritePlaces(w io.Writer, places []status.Place) {
	for _, p := range places {
		fmt.Fprintf(w, "%s is at %s\n", p.Station, metres(&p.Position))
	}
}
