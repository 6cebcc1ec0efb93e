package docker

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/web/api"
)

// maxEdits bounds a record, and the work of a container's start.
const maxEdits = 4096

// An edit is a change of a link in one direction while the network runs. It is
// kept by the names that the user gave, and so holds for a service's later
// containers too, and for a new medium.
type edit struct {
	At      time.Duration `json:"at_ns"` // since the network was created
	From    string        `json:"from"`
	To      string        `json:"to"`
	Down    *bool         `json:"down,omitempty"`
	Loss    *float64      `json:"loss,omitempty"`
	AckLoss *float64      `json:"ack_loss,omitempty"`
	Burst   *status.Burst `json:"burst,omitempty"`
	Signal  *float64      `json:"signal_dbm,omitempty"`
}

func editOf(at time.Duration, c air.LinkChange) edit {
	return edit{at, c.From, c.To, c.Down, c.Loss, c.AckLoss, (*status.Burst)(c.Burst), c.Signal}
}

func (e edit) rule() scenario.Rule {
	change := air.LinkChange{Down: e.Down, Loss: e.Loss, AckLoss: e.AckLoss, Burst: (*air.Burst)(e.Burst), Signal: e.Signal}
	return scenario.Rule{From: []string{e.From}, To: []string{e.To}, At: e.At, Change: change}
}

// withEdit appends an edit, and takes out of the earlier ones what it overrides.
func withEdit(edits []edit, latest edit) (kept []edit) {
	for _, e := range edits {
		if e.From == latest.From && e.To == latest.To {
			e.Down, e.Loss = unless(latest.Down, e.Down), unless(latest.Loss, e.Loss)
			e.AckLoss, e.Burst = unless(latest.AckLoss, e.AckLoss), unless(latest.Burst, e.Burst)
			e.Signal = unless(latest.Signal, e.Signal)
		}
		if e.rule().Change != (air.LinkChange{}) {
			kept = append(kept, e)
		}
	}
	return append(kept, latest)
}

func unless[T any](override, old *T) *T {
	if override != nil {
		return nil
	}
	return old
}

// age is the clock of the topology. It goes on while the medium or the driver is down.
func (n *network) age() time.Duration { return max(0, time.Since(n.record.Created)) }

// rulesSoFar returns the scenario's rules that are due and the edits, in their order. It needs the lock.
func (n *network) rulesSoFar() []scenario.Rule {
	now := n.age()
	rules := slices.DeleteFunc(slices.Clone(n.options.scenario.Rules), func(r scenario.Rule) bool { return r.At > now })
	for _, e := range n.record.Edits {
		rules = append(rules, e.rule())
	}
	slices.SortStableFunc(rules, func(a, b scenario.Rule) int { return cmp.Compare(a.At, b.At) })
	return rules
}

// sink receives built-in traffic, and sends nothing.
var sink = &member{station: parse.ToSink, names: []string{parse.ToSink}}

// spellOut returns what rules do to the links between members, as one change for
// each link. If only is not nil, it leaves out the links of the others.
func spellOut(rules []scenario.Rule, members []*member, only *member) (changes []air.LinkChange) {
	receivers := append(slices.Clone(members), sink)
	for _, from := range members {
		for _, to := range receivers {
			if from == to || only != nil && from != only && to != only {
				continue
			}
			var c air.LinkChange
			for _, r := range rules {
				if r.Covers(from.names, to.names) {
					c.Down, c.Loss = cmp.Or(r.Change.Down, c.Down), cmp.Or(r.Change.Loss, c.Loss)
					c.AckLoss, c.Burst = cmp.Or(r.Change.AckLoss, c.AckLoss), cmp.Or(r.Change.Burst, c.Burst)
					c.Signal = cmp.Or(r.Change.Signal, c.Signal)
				}
			}
			if c != (air.LinkChange{}) {
				c.From, c.To = from.station, to.station
				changes = append(changes, c)
			}
		}
	}
	return changes
}

// change returns the links as they then are.
func (m *medium) change(ctx context.Context, changes []air.LinkChange) (links []status.Link, err error) {
	for _, c := range changes {
		changed, err := m.client.ChangeLink(ctx, api.RequestFor(c))
		if err != nil {
			return nil, fmt.Errorf("setting the link from %s to %s: %w", c.From, c.To, err)
		}
		links = append(links, changed.Links...)
	}
	return links, nil
}

// setLinksOf gives a member its links, before its station starts.
func (n *network) setLinksOf(ctx context.Context, m *medium, newcomer *member) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	_, err := m.change(ctx, spellOut(n.rulesSoFar(), n.members(), newcomer))
	return err
}

// playTimedRules applies each rule that has a time when that comes. After an
// error it starts over, with all that are due.
func (n *network) playTimedRules(ctx context.Context, _ func()) error {
	for played := time.Duration(0); ; {
		now, err := n.playSince(ctx, played)
		next := time.Duration(math.MaxInt64)
		for _, r := range n.options.scenario.Rules {
			if r.At > now {
				next = min(next, r.At-n.age())
			}
		}
		if played = now; err != nil || !sleep(ctx, next) {
			return err
		}
	}
}

func (n *network) playSince(ctx context.Context, played time.Duration) (now time.Duration, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	now = n.age()
	if n.medium != nil { // or else the stations get their links as they start
		rules := slices.DeleteFunc(n.rulesSoFar(), func(r scenario.Rule) bool { return r.At <= played })
		_, err = n.medium.change(ctx, spellOut(rules, n.members(), nil))
	}
	return now, err
}

// An unknownNameError is a name that nothing on the network answers to.
type unknownNameError struct{ error }

// editLinks changes links between containers or services, and returns them as they then are.
func (n *network) editLinks(ctx context.Context, m *medium, changes []air.LinkChange) ([]status.Link, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	members, edits := n.members(), n.record.Edits
	var rules []scenario.Rule
	for _, c := range changes {
		if c.From != parse.ToSink && !answerTo(members, c.From) {
			return nil, unknownName(c.From, members)
		}
		e := editOf(n.age(), c)
		edits, rules = withEdit(edits, e), append(rules, e.rule())
	}
	spelled := spellOut(rules, members, nil)
	switch c := changes[0]; {
	case c.To != parse.ToSink && !answerTo(members, c.To):
		return nil, unknownName(c.To, members)
	case len(spelled) == 0:
		return nil, fmt.Errorf("a link needs two stations, and %q and %q make only one", c.From, c.To)
	case len(edits) > maxEdits:
		return nil, fmt.Errorf("the network would have more than %d changes of links to keep: name services, or use a scenario", maxEdits)
	}
	links, err := m.change(ctx, spelled)
	if err != nil {
		return nil, err
	}
	n.record.Edits = edits
	return links, n.save()
}

func unknownName(name string, members []*member) error {
	const shown = 12
	var known []string
	for _, m := range members {
		known = append(known, m.names...)
	}
	slices.Sort(known)
	if known = slices.Compact(known); len(known) > shown {
		known = append(known[:shown], "...")
	}
	return unknownNameError{fmt.Errorf("no running container or service on the network is named %q: it has %q", name, known)}
}
