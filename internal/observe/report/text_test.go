package report

import (
	"strings"
	"testing"
)

func TestLatePlansAreCountedInEnglish(t *testing.T) {
	for late, want := range map[uint64]string{1: "; 1 plan came late", 2: "; 2 plans came late"} {
		m := Medium{Counters: map[string]uint64{"late_plans": late}}
		if got := m.Summary(); !strings.HasSuffix(got, want) {
			t.Errorf("got %q, want it to end in %q", got, want)
		}
	}
}
