package scenario

import (
	"cmp"
	"fmt"
	"maps"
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

// maxLinkChanges bounds the changes of all rules together, link by link, and so the time that they take.
const maxLinkChanges = 8 * air.MaxLinks

// maxRules is the most entries that a topology may have.
const maxRules = 1 << 16

// TimedChanges are link changes that happen together.
type TimedChanges struct {
	At       time.Duration
	from, to []string // stations
	sides    []int    // see [rule.sides]
	change   air.LinkChange
}

// Changes spells them out link by link.
func (t TimedChanges) Changes(yield func(air.LinkChange) bool) {
	for i, sender := range t.from {
		for j, receiver := range t.to {
			if t.sides != nil && t.sides[i] == t.sides[j] || sender == receiver || sender == parse.ToSink {
				continue
			}
			if t.change.From, t.change.To = sender, receiver; !yield(t.change) {
				return
			}
		}
	}
}

// A roster maps each name in use to its stations. If it is nil, any name is taken for a station's.
type roster map[string][]string

// expandRules checks the rules, and gives each one's changes.
func expandRules(rules []rule, known roster) ([]TimedChanges, error) {
	timeline, total := make([]TimedChanges, len(rules)), 0
	for i := range rules {
		r, before := &rules[i], total
		if err := cmp.Or(r.check(r.from, known), r.check(r.to, known)); err != nil {
			return nil, err
		}
		timeline[i] = r.expand(known)
		for range timeline[i].Changes {
			if total++; total > maxLinkChanges {
				return nil, r.tooMany(maxLinkChanges, "changes in all, counting each direction")
			}
		}
		if total == before {
			return nil, fmt.Errorf("%s: links: this one joins no two stations: name two, or a group", r.where)
		}
	}
	return timeline, nil
}

func (r *rule) tooMany(limit int, what string) error {
	return fmt.Errorf("%s: links: more than %d %s: let topology's default cover the commonest state", r.where, limit, what)
}

func (r *rule) check(names []string, known roster) error {
	for _, name := range names {
		if known != nil && name != parse.ToSink && known[name] == nil {
			return fmt.Errorf("%s: %w", r.where, unknownStation("links", name, known))
		}
	}
	return nil
}

// stations spells names out.
func (known roster) stations(names []string) []string {
	if !slices.ContainsFunc(names, known.isGroup) {
		return names
	}
	var stations []string
	for _, name := range names {
		if known.isGroup(name) {
			stations = append(stations, known[name]...)
		} else {
			stations = append(stations, name)
		}
	}
	return stations
}

func (known roster) isGroup(name string) bool { return len(known[name]) > 1 }

func (r *rule) expand(known roster) TimedChanges {
	return TimedChanges{r.at, known.stations(r.from), known.stations(r.to), r.sides(known), r.change}
}

// sides numbers the stations of a rule between several groups, alike within each.
// "between: [left, right]" leaves the links within those alone, while
// "between: left" means exactly them, and has no sides.
func (r *rule) sides(known roster) (sides []int) {
	if !r.between || len(r.from) < 2 || !slices.ContainsFunc(r.from, known.isGroup) {
		return nil
	}
	groups := map[string]int{}
	for i, name := range r.from {
		for _, station := range known[name] {
			if known.isGroup(name) {
				groups[station] = -1 - i
			}
		}
	}
	for i, station := range known.stations(r.from) {
		sides = append(sides, cmp.Or(groups[station], i))
	}
	return sides
}

// sample cuts each group down to the stations that some rule names, and two
// others. The rules treat the rest just as they do those two.
func (known roster) sample(rules []rule) roster {
	named := map[string]bool{}
	for i := range rules {
		for _, name := range slices.Concat(rules[i].from, rules[i].to) {
			named[name] = true
		}
	}
	sample := maps.Clone(known)
	for name, members := range known {
		others := 0
		sample[name] = nil
		for _, station := range members {
			if !named[station] {
				others++
			}
			if named[station] || others <= 2 {
				sample[name] = append(sample[name], station)
			}
		}
	}
	return sample
}
