package air

import (
	"cmp"
	"iter"
	"slices"
)

// A linkTable holds the links that were set by name, at 16 bytes each.
type linkTable struct {
	terminals []*terminal
	byName    map[string]*terminal
	sink      *terminal
	count     int
}

// A terminal is a name at either end of some link in the table.
type terminal struct {
	name    string
	number  int
	station *Station  // while one of that name is present
	links   []outLink // by the numbers of their far ends
	// exceptions counts the other stations present whose links to here are down
	// where the default is up, or the reverse.
	exceptions int
	cutIn      uint64 // the latest search that found the link to here down
}

type outLink struct {
	to    int
	*Link // shared among equal links, and so never changed in place
}

func (t *linkTable) add(name string) *terminal {
	added := &terminal{name: name, number: len(t.terminals)}
	if t.terminals, t.byName[name] = append(t.terminals, added), added; name == SinkName {
		t.sink = added
	}
	return added
}

// search finds where the link to another is, or belongs. It is written out
// because a function to compare with would double its cost.
func (t *terminal) search(to *terminal) (at int, found bool) {
	end := len(t.links)
	if end == 0 || t.links[end-1].to < to.number { // as for each link of a new rule
		return end, false
	}
	for at < end {
		if middle := (at + end) >> 1; t.links[middle].to < to.number {
			at = middle + 1
		} else {
			end = middle
		}
	}
	return at, t.links[at].to == to.number
}

// linkTo returns nil if the link was never set. Either end may be nil.
func (t *terminal) linkTo(to *terminal) *Link {
	if t != nil && to != nil {
		if at, found := t.search(to); found {
			return t.links[at].Link
		}
	}
	return nil
}

// entry returns where a link is kept, until the next is added. A new one starts as usual.
func (t *linkTable) entry(from, to *terminal, usual *Link) **Link {
	at, found := from.search(to)
	if !found {
		from.links = slices.Insert(from.links, at, outLink{to.number, usual})
		t.count++
	}
	return &from.links[at].Link
}

type route struct{ from, to string }

func (t *linkTable) hasRoomFor(changes iter.Seq[LinkChange]) bool {
	room, most := MaxLinks-t.count, 0
	for range changes {
		most++
	}
	if most <= room {
		return true
	}
	added := map[route]bool{}
	for c := range changes {
		if t.byName[c.From].linkTo(t.byName[c.To]) == nil {
			added[route{c.From, c.To}] = true
		}
		if len(added) > room {
			return false
		}
	}
	return true
}

// list is in the order of the names.
func (t *linkTable) list() []NamedLink {
	sorted := slices.SortedFunc(slices.Values(t.terminals), func(x, y *terminal) int { return cmp.Compare(x.name, y.name) })
	ranks := make([]int, len(sorted))
	for rank, end := range sorted {
		ranks[end.number] = rank
	}
	list := make([]NamedLink, 0, t.count)
	for _, from := range sorted {
		for _, l := range slices.SortedFunc(slices.Values(from.links), func(x, y outLink) int { return ranks[x.to] - ranks[y.to] }) {
			list = append(list, NamedLink{from.name, t.terminals[l.to].name, *l.Link})
		}
	}
	return list
}
