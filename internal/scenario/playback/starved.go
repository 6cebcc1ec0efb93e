package playback

import (
	"slices"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/macimpl"
)

// enoughFrames is the fewest that say anything about a station's share.
const enoughFrames = 30

// markStarved finds the stations that the paper's MACs starve: those of whose
// frames nine in ten collide, and saturated ones that, for no fault of their
// links, deliver under a third as many as the others do on average.
func (p *Playback) markStarved(rows []report.Station) {
	members := p.spec.Members
	if !slices.ContainsFunc(members, func(m scenario.Member) bool { return m.MAC.Name != "dcf" && m.MAC.Name != macimpl.Auto }) {
		return
	}
	share := func(row *report.Station) float64 { return row.Delivered }
	if slices.ContainsFunc(p.stations, func(s *air.Station) bool { return s.Setup.Aggregate > 0 }) {
		share = func(row *report.Station) float64 { return row.Accesses - row.FailedAccesses } // a turn's frames depend on the radio
	}
	var frames, seconds float64 // of the saturated stations
	for i := range members {
		if m := &members[i]; m.Traffic == station.Saturated && p.presence(m) > 0 {
			frames, seconds = frames+share(&rows[i]), seconds+p.presence(m).Seconds()
		}
	}
	for i := range members {
		m, row := &members[i], &rows[i]
		collided := row.Lost["collision"]
		due := frames / seconds * p.presence(m).Seconds()
		goodLink := row.Delivered+collided >= 0.8*row.Attempts
		row.Starved = row.Attempts >= enoughFrames && collided >= 0.9*row.Attempts ||
			m.Traffic == station.Saturated && goodLink && due >= enoughFrames && share(row) < due/3
	}
}
