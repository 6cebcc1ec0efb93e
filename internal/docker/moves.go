package docker

import (
	"context"
	"fmt"
	"slices"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
)

// move puts a container, or all of a service's, at a position. Like an edit, it
// is kept by the name that the user gave.
func (n *network) move(ctx context.Context, m *medium, to status.Place) (places []status.Place, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	members := n.members()
	moves := append(slices.DeleteFunc(slices.Clone(n.record.Moves), func(p status.Place) bool { return p.Station == to.Station }), to)
	switch {
	case !answerTo(members, to.Station):
		return nil, unknownName(to.Station, members)
	case len(moves) > maxEdits:
		return nil, fmt.Errorf("the network would have more than %d moves to keep: name services, or use a scenario", maxEdits)
	}
	for _, member := range members {
		if slices.Contains(member.names, to.Station) {
			moved, err := m.client.Move(ctx, status.Place{Station: member.station, Position: to.Position})
			if err != nil {
				return nil, fmt.Errorf("moving %s: %w", member.station, err)
			}
			places = append(places, moved.Positions...)
		}
	}
	n.record.Moves = moves
	return places, n.save()
}

// settingsOf returns a member's, with the position that it was last moved to.
func (n *network) settingsOf(m *member) *scenario.Settings {
	n.mu.Lock()
	defer n.mu.Unlock()
	settings := m.settings
	for _, p := range n.record.Moves {
		if slices.Contains(m.names, p.Station) {
			settings.Radio = settings.Radio.At(p.Position)
		}
	}
	return &settings
}
