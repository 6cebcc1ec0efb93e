package medium

import (
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/emu/control"
	"github.com/learning-mac/lmac/internal/scenario"
)

// A Position is in metres. A station without one is at the zero value.
type Position struct{ X, Y, Z float64 }

// Move puts a station that is on the air at a position, and ends any walk of its.
// From then on, stations that were given no MCS choose their own.
func (m *Medium) Move(station string, to Position) error {
	text := scenario.FormatPosition([...]float64{to.X, to.Y, to.Z})
	position, err := scenario.ParsePosition(text)
	if err != nil {
		return parse.Invalid("position", text, err)
	}
	return control.Move(m.server, station, position)
}
