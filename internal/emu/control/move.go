package control

import (
	"fmt"
	"slices"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/status"
)

// Move puts a station that is on the air at a position, and ends any walk of its.
func Move(m Medium, name string, to air.Position) error {
	moved := false
	m.Do(func(a *air.Air) {
		if i := slices.IndexFunc(a.Stations(), func(s *air.Station) bool { return s.Name == name }); i >= 0 {
			a.Move(a.Stations()[i], air.Route{{Position: to}})
			moved = true
		}
	})
	if moved {
		return nil
	}
	var known []string
	for _, member := range m.Status().Stations {
		known = append(known, member.Name)
	}
	if slices.Contains(known, name) {
		return fmt.Errorf("%q is not on the air now: move it while it is, or give it a position in the scenario", name)
	}
	return &UnknownStationError{name, known}
}

// Places lists the stations that have a position.
func Places(m Medium) []status.Place {
	places := []status.Place{}
	for _, member := range m.Status().Stations {
		if member.Position != nil {
			places = append(places, status.Place{Station: member.Name, Position: *member.Position})
		}
	}
	return places
}
