package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/station"
)

// A Remark is a warning about one thing that the user wrote.
type Remark struct {
	// About is its file and line, if it has them, and its key. It is the same
	// at every point of a sweep.
	About string
	Text  string
}

func (r Remark) String() string { return r.About + r.Text }

func remark(where, key, format string, args ...any) Remark {
	if where != "" {
		key = where + ": " + fileKey(key)
	}
	return Remark{key + ": ", fmt.Sprintf(format, args...)}
}

func (s *Scenario) fileRemarks() (remarks []Remark) {
	for _, text := range s.remarks {
		remarks = append(remarks, Remark{About: text})
	}
	return remarks
}

// CommonRemarks returns those of a that b makes too, about the same thing.
func CommonRemarks(a, b []Remark) []Remark {
	return slices.DeleteFunc(slices.Clone(a), func(r Remark) bool {
		return !slices.ContainsFunc(b, func(other Remark) bool { return other.About == r.About })
	})
}

// Warnings lists what is allowed but probably not wanted.
func (s *Spec) Warnings() (warnings []string) {
	for _, r := range s.Remarks {
		warnings = append(warnings, r.String())
	}
	return append(warnings, s.Crowding()...)
}

// Crowding warns if there are more stations than a fixed schedule has slots.
func (s *Spec) Crowding() []string {
	for _, fixed := range []string{"l-beb", "zc", "l-zc", "l-mac"} {
		for i := range s.Members {
			m := &s.Members[i]
			length := cmp.Or(m.MAC.Schedule, 16)
			if m.MAC.Name != fixed {
				continue
			}
			if n := s.contendersAt(m.Join); n > length {
				return []string{fmt.Sprintf("%d stations cannot share %d slots, so under %s collisions never end and some may starve: use %s or auto, or a longer schedule",
					n, length, fixed, cmp.Or(map[string]string{"zc": "a-zc", "l-zc": "a-l-zc"}[fixed], "a-l-mac"))}
			}
		}
	}
	return nil
}

// contendersAt counts the senders that want a slot of their own at one time.
func (s *Spec) contendersAt(t time.Duration) (n int) {
	for i := range s.Members {
		if m := &s.Members[i]; m.Traffic != station.None && m.MAC.Name != "dcf" && m.Join <= t && t < m.Leave {
			n++
		}
	}
	return n
}
