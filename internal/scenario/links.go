package scenario

import (
	"fmt"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
)

// A rule is one entry of a topology: a change to every link from some stations
// or groups to others.
type rule struct {
	where     string
	from, to  []string
	between   bool // from and to are one list
	impliedUp bool // it gives no state, and is up for being listed
	at        time.Duration
	change    air.LinkChange
}

// TimedChanges are link changes that happen together.
type TimedChanges struct {
	At      time.Duration
	Changes []air.LinkChange
}

// expandRules spells out each rule link by link. known maps each name in use to
// its stations; if it is nil, any name is taken for a station's.
func expandRules(rules []rule, known map[string][]string) ([]TimedChanges, error) {
	var timeline []TimedChanges
	total := 0
	for _, r := range rules {
		from, err := r.stations(r.from, known)
		if err != nil {
			return nil, err
		}
		to, err := r.stations(r.to, known)
		if err != nil {
			return nil, err
		}
		changes := TimedChanges{At: r.at}
		for _, sender := range from {
			for _, receiver := range to {
				if sender == receiver || sender == parse.ToSink || r.within(sender, receiver, known) {
					continue
				}
				if total++; total > air.MaxLinks {
					return nil, r.tooMany()
				}
				r.change.From, r.change.To = sender, receiver
				changes.Changes = append(changes.Changes, r.change)
			}
		}
		if len(changes.Changes) == 0 {
			return nil, fmt.Errorf("%s: links: this one joins no two stations: name two, or a group", r.where)
		}
		timeline = append(timeline, changes)
	}
	return timeline, nil
}

func (r *rule) tooMany() error {
	return fmt.Errorf("%s: links: more than %d, counting each direction: let topology's default cover the commonest state", r.where, air.MaxLinks)
}

func (r *rule) stations(names []string, known map[string][]string) ([]string, error) {
	var stations []string
	for _, name := range names {
		switch {
		case known == nil || name == parse.ToSink:
			stations = append(stations, name)
		case known[name] == nil:
			return nil, fmt.Errorf("%s: %w", r.where, unknownStation("links", name, known))
		default:
			stations = append(stations, known[name]...)
		}
	}
	return stations, nil
}

// within reports whether a link is inside one of several groups that the rule
// is between. "between: [left, right]" leaves those alone, while
// "between: left" means exactly them.
func (r *rule) within(a, b string, known map[string][]string) bool {
	if !r.between || len(r.from) < 2 {
		return false
	}
	for _, name := range r.from {
		if members := known[name]; len(members) > 1 && slices.Contains(members, a) && slices.Contains(members, b) {
			return true
		}
	}
	return false
}
