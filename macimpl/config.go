package macimpl

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"strings"
)

// Config selects and tunes a MAC. A zero field takes the default beside it.
type Config struct {
	Name        string  // one of [Names]; "a-l-zc"
	Schedule    int     // the schedule length C, or the base of an adaptive one; 16
	MaxSchedule int     // the longest that an adaptive schedule grows; 1024
	Beta        float64 // L-MAC's learning strength, in (0, 1]; 0.95
	Gamma       float64 // L-ZC's chance of staying after a failure, in (0, 1); from Stations
	Stations    int     // the number of contenders N, for γ = 1/(C−N+2); estimated
	MinWindow   int     // DCF's smallest contention window; 32
	MaxWindow   int     // and its largest; 1024
	Aggregates  bool    // each of a plan's frames is an A-MPDU, so auto sends one in a turn
	AccessPoint bool    // under ap-l-zc, this station announces the schedule
}

// Auto names the MAC that needs no setting. It is lmac's own, not the paper's.
const Auto = "auto"

var macs = []struct {
	name string
	make func(Config, *rand.Rand) MAC
}{
	{"dcf", newDCF},
	{"l-beb", newLBEB},
	{"zc", newZC},
	{"l-zc", newLZC},
	{"l-mac", newLMAC},
	{"a-zc", newAZC},
	{"a-l-zc", newALZC},
	{"a-l-mac", newALMAC},
	{"ap-l-zc", newAPLZC},
	{Auto, newAuto},
}

// Names lists the MACs that [New] makes.
func Names() []string {
	names := make([]string, len(macs))
	for i, m := range macs {
		names[i] = m.name
	}
	return names
}

// New makes a MAC that draws all its randomness from rng, and none before Next.
func New(c Config, rng *rand.Rand) (MAC, error) {
	c.Name = cmp.Or(c.Name, "a-l-zc")
	c.Schedule = cmp.Or(c.Schedule, 16)
	c.MaxSchedule = cmp.Or(c.MaxSchedule, max(1024, c.Schedule))
	c.Beta = cmp.Or(c.Beta, 0.95)
	c.MinWindow = cmp.Or(c.MinWindow, 32)
	if err := c.check(); err != nil {
		return nil, err
	}
	for _, m := range macs {
		if m.name == c.Name {
			return m.make(c, rng), nil
		}
	}
	return nil, fmt.Errorf("unknown MAC %q: use one of %s", c.Name, strings.Join(Names(), ", "))
}

func (c Config) check() error {
	switch {
	case c.Schedule < minSchedule || c.Schedule > MaxSchedule:
		return fmt.Errorf("schedule %d: must be from %d to %d", c.Schedule, minSchedule, MaxSchedule)
	case c.MaxSchedule < c.Schedule || c.MaxSchedule > MaxSchedule:
		return fmt.Errorf("max schedule %d: must be from the schedule (%d) to %d", c.MaxSchedule, c.Schedule, MaxSchedule)
	case !(c.Beta > 0 && c.Beta <= 1):
		return fmt.Errorf("beta %v: must be above 0 and at most 1", c.Beta)
	case !(c.Gamma >= 0 && c.Gamma < 1):
		return fmt.Errorf("gamma %v: must be between 0 and 1", c.Gamma)
	case c.Stations < 0:
		return fmt.Errorf("stations %d: must not be negative", c.Stations)
	case c.MinWindow < 1 || c.MinWindow > maxWindow:
		return fmt.Errorf("min window %d: must be from 1 to %d", c.MinWindow, maxWindow)
	case c.MaxWindow != 0 && (c.MaxWindow < c.MinWindow || c.MaxWindow > maxWindow):
		return fmt.Errorf("max window %d: must be from the min window (%d) to %d", c.MaxWindow, c.MinWindow, maxWindow)
	}
	return nil
}

const minSchedule = 2

// canDouble reports whether a schedule of this length may double. The burst
// doubles with it, so both limits apply.
func (c Config) canDouble(length int) bool {
	return 2*length <= min(c.MaxSchedule, MaxBurst*c.Schedule)
}
