package air

import (
	"cmp"
	"maps"
	"slices"

	"github.com/learning-mac/lmac/internal/core/phy"
)

// usage is how a station last sent unicast frames, for display.
type usage struct {
	receiver *Station // nil for the sink or nobody
	vector   phy.Vector
	vectors  map[*Station]phy.Vector
	latest   phy.Vector // of the last attempt
}

// note takes a vector for the one in use once it serves twice in a row, which a probe does not.
func (u *usage) note(to *Station, v phy.Vector) {
	if to == u.receiver && v == u.vector {
		u.latest = v
		return
	}
	if u.vectors == nil {
		u.vectors = map[*Station]phy.Vector{}
	}
	if to != u.receiver || v == u.latest || u.vector == 0 {
		u.receiver, u.vector, u.vectors[to] = to, v, v
	}
	u.latest = v
}

// Sending returns the receiver of the station's latest unicast frames, which is
// nil for the sink, and their vector. Before any, that is the setup's.
func (s *Station) Sending() (to *Station, v phy.Vector) {
	return s.usage.receiver, cmp.Or(s.usage.vector, s.Setup.Vector)
}

// VectorTo is that of the station's latest frames for another, or 0 if it has
// sent it none. It is always 0 on the simple air.
func (s *Station) VectorTo(to *Station) phy.Vector { return s.usage.vectors[to] }

// Receivers lists, by name, the stations present for which VectorTo is not 0.
func (s *Station) Receivers() []*Station {
	if !s.Present() {
		return nil
	}
	all := slices.DeleteFunc(slices.Collect(maps.Keys(s.usage.vectors)), func(to *Station) bool { return to == nil })
	slices.SortFunc(all, func(a, b *Station) int { return cmp.Compare(a.Name, b.Name) })
	return all
}
