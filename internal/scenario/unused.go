package scenario

import (
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/macimpl"
)

// An origin says where a key got its value: at a file's line, or else from a flag or a sweep.
type origin struct{ key, where string }

// origins has one entry for each key that was given. It is shared, and never changed in place.
type origins []origin

func (list origins) with(o origin) origins {
	return append(slices.DeleteFunc(slices.Clone(list), func(old origin) bool { return old.key == o.key }), o)
}

// of returns the line that gave a key, if one did.
func (list origins) of(key string) string {
	if i := slices.IndexFunc(list, func(o origin) bool { return o.key == key }); i >= 0 {
		return list[i].where
	}
	return ""
}

// overridden reports whether a key came from outside the file.
func (list origins) overridden(key string) bool { return slices.Contains(list, origin{key: key}) }

func (s *Scenario) noteOverride(key string) {
	s.origins = s.origins.with(origin{key: key})
	for i := range s.groups {
		s.groups[i].origins = s.groups[i].origins.with(origin{key: key})
	}
}

// A need is what a station's key depends on to have an effect.
type need struct {
	key, on string
	unmet   func(*Settings) bool
	why     string
}

var needs = []need{
	{"schedule", "mac", macIn("dcf"), "dcf keeps no schedule"},
	{"schedule", "mac", macIn(macimpl.Auto), "auto finds its own; it needs one of the paper's MACs, such as a-l-zc"},
	{"max-schedule", "mac", macIn(macimpl.Auto, "dcf", "l-beb", "zc", "l-zc", "l-mac"), "it needs a mac whose schedule grows, such as a-l-zc"},
	{"beta", "mac", macIn(macimpl.Auto, "dcf", "l-beb", "zc", "l-zc", "a-zc", "a-l-zc", "ap-l-zc"), "it needs a mac such as l-mac or a-l-mac"},
	{"gamma", "mac", macIn(macimpl.Auto, "dcf", "l-beb", "zc", "l-mac", "a-zc", "a-l-mac"), "it needs a mac such as l-zc or a-l-zc"},
	{"rate", "traffic", func(s *Settings) bool { return !s.Traffic.Timed() }, "it needs traffic to be poisson or constant"},
	{"payload", "traffic", isSilent, "it sizes built-in frames, and traffic is none"},
	{"priority", "traffic", isSilent, "it is that of built-in frames, and traffic is none; a program's frames take theirs from DSCP"},
	{"to", "traffic", isSilent, "it directs built-in frames, and traffic is none"},
}

// needsWithoutPrograms hold too where built-in frames are the only ones.
var needsWithoutPrograms = append(slices.Clone(needs),
	need{"queue", "traffic", func(s *Settings) bool { return !s.Traffic.Timed() }, "only poisson or constant traffic, or a program, can fill it"})

func macIn(names ...string) func(*Settings) bool {
	return func(s *Settings) bool { return slices.Contains(names, s.MAC.Name) }
}

func isSilent(s *Settings) bool { return s.Traffic == station.None }

// Ignores says why a key can have no effect beside these settings, or returns "".
func (s *Settings) Ignores(key string) string {
	n, _ := unmetNeed(needs, s, key)
	return n.why
}

func unmetNeed(all []need, s *Settings, key string) (need, bool) {
	if i := slices.IndexFunc(all, func(n need) bool { return n.key == key && n.unmet(s) }); i >= 0 {
		return all[i], true
	}
	return need{}, false
}

// stationRemarks finds the settings that no station makes use of.
func (s *Scenario) stationRemarks(groups []group, end time.Duration) (remarks []Remark) {
	var given origins
	why, used := map[origin]string{}, map[origin]bool{}
	for _, o := range s.origins {
		if slices.ContainsFunc(StationKeys, func(k Key[Settings]) bool { return k.Name == o.key }) {
			given, why[o] = append(given, o), "every group has its own"
		}
	}
	for i := range groups {
		for _, o := range groups[i].origins {
			reason := s.whyUnused(&groups[i], o, end)
			if reason == "" {
				used[o] = true
				continue
			}
			if why[o] == "" {
				given = append(given, o)
			}
			why[o] = reason
		}
	}
	for _, o := range given {
		if !used[o] {
			remarks = append(remarks, remark(o.where, o.key, "has no effect: %s", why[o]))
		}
	}
	return remarks
}

// whyUnused says why a group makes no use of a setting, or returns "".
func (s *Scenario) whyUnused(g *group, o origin, end time.Duration) string {
	if o.key == "leave" && g.leave > end {
		return "the run ends at " + end.String()
	}
	all := needsWithoutPrograms
	if s.programs {
		all = needs
	}
	// A file is not at fault for what a flag has put out of use.
	if n, unmet := unmetNeed(all, &g.Settings, o.key); unmet && (o.where == "" || !g.origins.overridden(n.on)) {
		return n.why
	}
	return ""
}
