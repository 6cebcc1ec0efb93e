package docker

import (
	"fmt"
	"maps"
	"slices"
)

// warnings lists what the user may not expect of the network as it is now. It needs the lock.
func (n *network) warnings() []string {
	warnings, members := slices.Concat(n.options.warnings, n.bypasses()), n.members()
	for _, name := range n.options.scenario.Names() {
		if !answerTo(members, name) {
			warnings = append(warnings, fmt.Sprintf("the scenario names %q, which is no container or service on the network now", name))
		}
	}
	return warnings
}

// bypasses warns of each other network that two of the containers were on when they joined. It needs the lock.
func (n *network) bypasses() (warnings []string) {
	users := map[string]int{}
	for _, m := range n.members() {
		for _, other := range m.others {
			users[other]++
		}
	}
	for _, other := range slices.Sorted(maps.Keys(users)) {
		if users[other] > 1 {
			warnings = append(warnings, fmt.Sprintf("containers here also share the network %q, over which their names may lead round this air", other))
		}
	}
	return warnings
}

func answerTo(members []*member, name string) bool {
	return slices.ContainsFunc(members, func(m *member) bool { return slices.Contains(m.names, name) })
}
