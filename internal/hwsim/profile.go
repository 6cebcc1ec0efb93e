package hwsim

import (
	"slices"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// A Profile is what the scenario says of a radio. The kernel chooses the rest.
type Profile struct {
	Name  string
	MAC   macimpl.Config // a valid one
	Route air.Route
	Power float64 // dBm
}

// Profiles gives a radio the settings of the member that has its address, or else
// its name, or else those of others.
func Profiles(spec *scenario.Spec, others scenario.Settings) func(string, radio.Addr) Profile {
	members := spec.Members
	unlisted, err := spec.Tune("", nil, false)
	if err != nil { // the top level has rates that only its groups' PHYs make sense of
		unlisted.Setup.Power = phy.DefaultPower
	}
	return func(name string, addr radio.Addr) Profile {
		i := slices.IndexFunc(members, func(m scenario.Member) bool { return m.Address == addr })
		if i < 0 {
			i = slices.IndexFunc(members, func(m scenario.Member) bool { return m.Name == name && m.Address == radio.Addr{} })
		}
		m := scenario.Member{Name: name, Settings: others, Tuning: unlisted}
		if i >= 0 {
			m = members[i]
		}
		return Profile{Name: m.Name, MAC: m.MAC, Route: m.Route, Power: m.Setup.Power}
	}
}
