package scenario

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
)

// The parts of a link that a rule may set, by their keys.
var linkParts = [...]struct {
	key   string
	given func(air.LinkChange) bool
	same  func(air.LinkChange, air.Link) bool
}{
	{"state", func(c air.LinkChange) bool { return c.Down != nil }, func(c air.LinkChange, l air.Link) bool { return *c.Down == l.Down }},
	{"loss", func(c air.LinkChange) bool { return c.Loss != nil }, func(c air.LinkChange, l air.Link) bool { return *c.Loss == l.Loss }},
	{"ack_loss", func(c air.LinkChange) bool { return c.AckLoss != nil }, func(c air.LinkChange, l air.Link) bool { return *c.AckLoss == l.AckLoss }},
	{"burst", func(c air.LinkChange) bool { return c.Burst != nil }, func(c air.LinkChange, l air.Link) bool { return *c.Burst == l.Burst }},
}

const statePart = 0

// A fate is what became of one rule, over all its links.
type fate struct {
	*rule
	changes  iter.Seq[air.LinkChange]
	altered  bool                  // it made some link different
	present  bool                  // both ends of some link had yet to leave
	lasted   [len(linkParts)]bool  // the part outlived its own instant
	felt     [len(linkParts)]bool  // and held while its link was up
	replacer [len(linkParts)]*fate // a rule that set the part again in that instant
	restored *fate                 // a cut of the same instant that it undid without saying so
}

// A rehearsal plays a topology's rules on an empty air, to see which of them count.
type rehearsal struct {
	air    *air.Air // which only knows the defaults
	leaves map[string]time.Duration
	links  map[[2]string]*rehearsedLink
}

type rehearsedLink struct {
	air.Link
	setters [len(linkParts)]*fate // who last set each part
}

// linkRemarks finds the rules that do not do what they seem to.
func linkRemarks(spec *Spec, rules []rule, known roster) (remarks []Remark, err error) {
	if len(rules) == 0 {
		return nil, nil
	}
	r := rehearsal{air.New(spec.Air), map[string]time.Duration{}, make(map[[2]string]*rehearsedLink, 2*len(rules))}
	known = known.sample(rules)
	for _, m := range spec.Members {
		r.leaves[m.Name] = m.Leave
	}
	end := cmp.Or(spec.Duration, air.Never)
	fates, instants := make([]fate, len(rules)), map[time.Duration][]*fate{}
	for i := range rules {
		fates[i] = fate{rule: &rules[i], changes: rules[i].expand(known).Changes}
		instants[rules[i].at] = append(instants[rules[i].at], &fates[i])
	}
	for _, at := range slices.Sorted(maps.Keys(instants)) {
		if at >= end {
			break
		}
		if err := r.play(instants[at]); err != nil {
			return nil, err
		}
	}
	for i := range fates {
		if remark, ok := fates[i].remark(end); ok {
			remarks = append(remarks, remark)
		}
	}
	return remarks, nil
}

// play applies the rules of one instant, and then sees what holds.
func (r *rehearsal) play(instant []*fate) error {
	var touched []*rehearsedLink
	for _, f := range instant {
		for c := range f.changes {
			link := r.link(c.From, c.To)
			if len(r.links) > air.MaxLinks {
				return f.tooMany(air.MaxLinks, "are set, counting each direction")
			}
			link.apply(f, c)
			f.present = f.present || f.at < min(cmp.Or(r.leaves[c.From], air.Never), cmp.Or(r.leaves[c.To], air.Never))
			touched = append(touched, link)
		}
	}
	for _, link := range touched {
		for part, setter := range link.setters {
			if setter != nil {
				setter.lasted[part], setter.felt[part] = true, setter.felt[part] || !link.Down
			}
		}
	}
	return nil
}

func (r *rehearsal) link(from, to string) *rehearsedLink {
	link := r.links[[2]string{from, to}]
	if link == nil {
		link = &rehearsedLink{Link: r.air.Link(from, to)}
		r.links[[2]string{from, to}] = link
	}
	return link
}

func (l *rehearsedLink) apply(f *fate, c air.LinkChange) {
	for i, part := range linkParts {
		if !part.given(c) {
			continue
		}
		differs := !part.same(c, l.Link)
		f.altered = f.altered || differs
		if earlier := l.setters[i]; earlier != nil && earlier.at == f.at {
			if !differs { // the earlier rule stands
				f.lasted[i], f.felt[i] = true, true
				continue
			}
			earlier.replacer[i] = f
			if i == statePart && f.impliedUp && f.degrades() {
				f.restored = earlier
			}
		}
		l.setters[i] = f
	}
	l.Link = c.AppliedTo(l.Link)
}

func (r *rule) degrades() bool {
	return r.change.Loss != nil || r.change.AckLoss != nil || r.change.Burst != nil
}

// remark gives the first thing that is amiss with a rule.
func (f *fate) remark(end time.Duration) (Remark, bool) {
	say := func(key, format string, args ...any) (Remark, bool) {
		return remark(f.where, key, format, args...), true
	}
	switch {
	case f.at >= end:
		return say("at", "has no effect: the run ends at %v, and this change is at %v", end, f.at)
	case !f.present:
		return say("at", "has no effect: the stations have left by %v", f.at)
	case f.restored != nil:
		return say("links", "this one restores the link that %s cuts, since a listed link is up: give it a state", f.restored.where)
	case !f.altered && f.impliedUp && !f.degrades():
		return say("links", "this one has no effect, since its links are up already: for only the listed links to exist, add \"default: down\"")
	case !f.altered:
		return say("links", "this one has no effect, since its links are like that already")
	}
	for i, part := range linkParts {
		switch replacer := f.replacer[i]; {
		case !part.given(f.change) || i == statePart && f.impliedUp && f.degrades():
		case !f.lasted[i] && replacer.restored != f:
			return say(part.key, "has no effect: %s sets it again", replacer.where)
		case i != statePart && f.lasted[i] && !f.felt[i]:
			return say(part.key, "has no effect, since the link is down: bring it up with \"state: up\"")
		}
	}
	return Remark{}, false
}
