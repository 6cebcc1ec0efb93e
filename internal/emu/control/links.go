package control

import (
	"fmt"
	"slices"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/status"
)

// An UnknownStationError is a name that no station on the medium has.
type UnknownStationError struct {
	name  string
	known []string
}

func (e *UnknownStationError) Error() string {
	const shown = 12
	if len(e.known) > shown {
		return fmt.Sprintf("no station is named %q: the medium has %q and %d more", e.name, e.known[:shown], len(e.known)-shown)
	}
	return fmt.Sprintf("no station is named %q: the medium has %q", e.name, e.known)
}

// ChangeLinks implements that of a [Medium] whose stations have the known names.
func ChangeLinks(a *air.Air, known []string, changes []air.LinkChange) ([]status.Link, error) {
	return changeLinks(a, changes, func(_, name string) error {
		if !slices.Contains(known, name) {
			return &UnknownStationError{name, known}
		}
		return nil
	})
}

// ChangeLinksAhead implements that of a [Medium].
func ChangeLinksAhead(a *air.Air, changes []air.LinkChange) ([]status.Link, error) {
	return changeLinks(a, changes, func(end, name string) error {
		if _, err := parse.Name(name); err != nil {
			return parse.Invalid(end, name, err)
		}
		return nil
	})
}

func changeLinks(a *air.Air, changes []air.LinkChange, check func(end, name string) error) (links []status.Link, err error) {
	for _, c := range changes {
		for _, end := range [][2]string{{"from", c.From}, {"to", c.To}} {
			if err := check(end[0], end[1]); err != nil && end[1] != air.SinkName {
				return nil, err
			}
		}
		if c.From == c.To {
			return nil, fmt.Errorf("a link needs two stations, and both ends are %q", c.From)
		}
	}
	if err := a.ChangeLinks(changes...); err != nil {
		return nil, err
	}
	for _, c := range changes {
		links = append(links, status.LinkOf(air.NamedLink{From: c.From, To: c.To, Link: a.Link(c.From, c.To)}))
	}
	return links, nil
}

// A LinkList spares the air the listing of up to a million links for each status.
type LinkList struct {
	air     *air.Air
	changes uint64
	links   []status.Link // shared by statuses, and so never changed in place
}

func (l *LinkList) of(a *air.Air) []status.Link {
	if l.air != a || l.changes != a.LinkChanges() {
		named := a.Links()
		*l = LinkList{a, a.LinkChanges(), make([]status.Link, len(named))}
		for i := range named {
			l.links[i] = status.LinkOf(named[i])
		}
	}
	return l.links
}
