package paper

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A claim is a statement of the paper's, in our words, and a test of it.
type claim struct {
	says      string
	criterion string
	judge     func(*evidence) (holds bool, measured string)
	why       string // shown if it does not hold
}

// A Verdict is a claim set beside what was measured.
type Verdict struct {
	Experiment string `json:"experiment"`
	Claim      string `json:"claim"`
	Criterion  string `json:"criterion"`
	Measured   string `json:"measured"`
	Agrees     bool   `json:"agrees"`
	Why        string `json:"why,omitempty"` // we differ
}

// Word is the verdict in one word.
func (v Verdict) Word() string {
	if v.Agrees {
		return "agrees"
	}
	return "differs"
}

const unexplained = "No cause is known. If the figure is close to the criterion, it may be chance: try another seed."

func (e *experiment) judge(d data) ([]Verdict, error) {
	verdicts := make([]Verdict, len(e.claims))
	for i, c := range e.claims {
		seen := evidence{data: d}
		v := Verdict{Experiment: e.name(), Claim: c.says, Criterion: c.criterion}
		if v.Agrees, v.Measured = c.judge(&seen); seen.missing != nil {
			return nil, fmt.Errorf("cannot judge %q: %w", c.says, seen.missing)
		}
		if !v.Agrees {
			v.Why = cmp.Or(c.why, unexplained)
		}
		verdicts[i] = v
	}
	return verdicts, nil
}

func within(v, low, high float64) bool { return v >= low && v <= high }

// near reports whether v is within a factor of target, either way.
func near(v, target, factor float64) bool { return within(v, target/factor, target*factor) }

// percent spells a share.
func percent(share float64) string {
	return fmt.Sprintf("%.1f%%", math.Round(1000*share)/10+0) // adding 0 turns −0 into 0
}

// spread spells the ends of a range, or one number if they round alike.
func spread(format string, least, most float64) string {
	return strings.Join(slices.Compact([]string{fmt.Sprintf(format, least), fmt.Sprintf(format, most)}), " to ")
}

// list spells shares to three places.
func list(values []float64) string {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = fmt.Sprintf("%.3f", v)
	}
	return strings.Join(words, ", ")
}
