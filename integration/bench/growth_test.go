package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// leastCPU runs some commands in turn, three times over, and returns the least CPU time that each took.
func leastCPU(b *testing.B, commands ...[]string) []float64 {
	least := make([]float64, len(commands))
	for round := range 3 {
		for i, words := range commands {
			p := rig.Start(b, exec.Command(words[0], words[1:]...))
			if p.Succeeds(); round == 0 || cpuSeconds(p) < least[i] {
				least[i] = cpuSeconds(p)
			}
		}
	}
	return least
}

func simLine(program, flags string, files ...string) []string {
	return slices.Concat([]string{program, "sim", "--json"}, strings.Fields(flags), files)
}

// linked has only the links from each station to those so many places further on, around a ring.
func linked(steps ...int) func(int) string {
	return func(stations int) string {
		var text strings.Builder
		fmt.Fprintf(&text, "stations: %d\ntopology:\n  default: down\n  links:\n", stations)
		for i := range stations {
			for _, step := range steps {
				fmt.Fprintf(&text, "  - {between: [sta%d, sta%d]}\n", i+1, (i+step)%stations+1)
			}
		}
		return text.String()
	}
}

func upTo(n int) (steps []int) {
	for i := range n {
		steps = append(steps, i+1)
	}
	return steps
}

func oneCell(stations int) string { return fmt.Sprintf("stations: %d\n", stations) }

func twoCells(stations int) string {
	return fmt.Sprintf("stations: [{name: west, count: %d}, {name: east, count: %[1]d}]\ntopology: {links: [{between: [west, east], state: down}]}\n", stations/2)
}

// lightBroadcasts offer 3 Mb/s in all.
func lightBroadcasts(stations int) string {
	return oneCell(stations) + fmt.Sprintf("to: broadcast\nloss: 10%%\ntraffic: poisson\nrate: %d\n", 3_000_000/stations)
}

// plane has pairs 15 m apart, at one station to 625 m².
func plane(stations int) string {
	var text strings.Builder
	text.WriteString("phy: 11n\nstations:\n")
	rng, side := rand.New(rand.NewPCG(1, 1)), 25*math.Sqrt(float64(stations))
	for i := range stations / 2 {
		x, y := side*rng.Float64(), side*rng.Float64()
		fmt.Fprintf(&text, "- {name: to%d, traffic: none, position: [%.1f, %.1f]}\n- {to: to%d, position: [%.1f, %.1f]}\n", i, x, y, i, x+15, y)
	}
	return text.String()
}

func BenchmarkSimGrowth(b *testing.B) {
	for _, c := range []struct {
		name, flags string
		scenario    func(stations int) string
	}{
		{"ring", "", linked(1)},
		{"grid", "", linked(1, 10)},
		{"60 neighbours", "", linked(upTo(30)...)},
		{"lossy broadcasts", "--to broadcast --loss 10%", oneCell},
		{"light lossy broadcasts", "", lightBroadcasts},
		{"two cells", "", twoCells},
		{"one cell on 11n", "--phy 11n", oneCell},
		{"plane", "", plane},
	} {
		b.Run(c.name, func(b *testing.B) {
			small, large := rig.TempFile(b, "small.yaml", c.scenario(100)), rig.TempFile(b, "large.yaml", c.scenario(1000))
			once(b, func() {
				for _, mac := range []string{"dcf", "l-mac", "auto"} {
					flags := c.flags + " --mac " + mac
					cpu := leastCPU(b, simLine(rig.Binary(), flags, small), simLine(rig.Binary(), flags, large))
					row{
						"sim, " + c.name + ", " + mac + ": CPU for 1000 stations", fmt.Sprintf("%.2f s, or %.1f times", cpu[1], cpu[1]/cpu[0]),
						fmt.Sprintf("100 stations: %.3f s", cpu[0]), "15 times", cpu[1] <= 15*cpu[0],
					}.add()
				}
				line := "sim --json --mac dcf " + c.flags
				few, many := peakMB(b, line+" --duration 100s", small), peakMB(b, line, large) // long enough to be seen
				row{"sim, " + c.name + ": peak memory, 1000 stations", fmt.Sprintf("%.0f MB", many), fmt.Sprintf("100 stations: %.0f MB", few), "15 times", many <= 15*few}.add()
			})
		})
	}
}

func BenchmarkSimAgainstRelease(b *testing.B) {
	released := rig.Release("edd1b5a").Binary(b)
	once(b, func() {
		for _, c := range []struct {
			name, flags string
			files       []string
		}{
			{"16 DCF stations", "--mac dcf --phy 11b", nil},
			{"16 L-MAC stations", "--mac l-mac", nil},
			{"50 A-L-ZC stations", "--mac a-l-zc --stations 50", nil},
			{"light traffic with loss", "--mac a-l-mac --stations 10 --loss 10% --traffic poisson --rate 300kb/s", nil},
			{"two hidden senders", "--mac dcf", []string{testenv.Top(b, "configs/hidden.yaml")}},
			{"a ring of 8", "--mac dcf", []string{rig.TempFile(b, "ring.yaml", "version: 1\n"+linked(1)(8))}},
		} {
			flags := c.flags + " --duration 2000s"
			cpu := leastCPU(b, simLine(rig.Binary(), flags, c.files...), simLine(released, flags, c.files...))
			row{
				"sim, " + c.name + ": air seconds per CPU second", fmt.Sprintf("%.0f, or %.0f%%", 2000/cpu[0], 100*cpu[1]/cpu[0]),
				fmt.Sprintf("the first release: %.0f", 2000/cpu[1]), "80%", cpu[1] >= 0.8*cpu[0],
			}.add()
		}
	})
}
