package bench

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
	"github.com/learning-mac/lmac/radio"
)

var (
	firstCase   = flag.Uint64("first-case", 1, "the seed of the first random case against ns-3")
	cases       = flag.Uint64("cases", 12, "how many to draw")
	ns3Frames   = flag.Float64("ns3-frames", 8000, "about how many frames ns-3 carries in each")
	ns3Programs = flag.String("ns3-programs", "", "a folder in which to keep the compiled ns-3 programs between runs")
)

// buildNS3 compiles a program in testdata against Debian's ns-3, unless -ns3-programs has it.
func buildNS3(b *testing.B, name string) (program string) {
	program = filepath.Join(cmp.Or(*ns3Programs, b.TempDir()), name)
	if _, err := os.Stat(program); err == nil {
		return program
	}
	testenv.Need(b, "g++")
	build := rig.Start(b, exec.Command("g++", "-std=c++17", "-O2", "-o", program, "testdata/"+name+".cc",
		"-lns3-wifi", "-lns3-propagation", "-lns3-mobility", "-lns3-network", "-lns3-core"))
	if build.Wait() != nil {
		testenv.Unavailable(b, "needs libns3-dev:\n"+build.Stderr.String())
	}
	return program
}

// A cell is saturated DCF senders around one receiver at the origin.
type cell struct {
	phy                *phy.PHY
	vector             phy.Vector
	rateControl        bool
	payload, aggregate int
	rts, qos           bool
	placed, hidden     bool
	senders            []sender
}

type sender struct {
	x, y     float64
	priority radio.Priority
}

func pick[T any](r *rand.Rand, among ...T) T { return among[r.IntN(len(among))] }

func drawCell(seed uint64) cell {
	r := rand.New(rand.NewPCG(seed, 0))
	c := cell{phy: pick(r, phy.A, phy.N, phy.AC, phy.AX), payload: pick(r, 1500, 100+r.IntN(1400)), rts: r.IntN(3) == 0}
	f := c.phy.Format()
	c.vector = pick(r, c.phy.Vectors(pick(r, f.Widths()...), 1+r.IntN(min(f.MaxStreams(), 3)))...)
	if c.qos = c.phy.Aggregates() || r.IntN(2) == 0; c.phy.Aggregates() {
		c.aggregate = pick(r, 0, 8000+r.IntN(50000), 65535, 65535)
	}
	c.senders = make([]sender, pick(r, 1, 2, 3, 5, 8))
	switch r.IntN(4) {
	case 0:
		c.placed = true
		for i := range c.senders {
			sin, cos := math.Sincos(2 * math.Pi * r.Float64())
			metres := 1 + r.Float64()*c.reach()
			c.senders[i].x, c.senders[i].y = math.Round(metres*cos), math.Round(metres*sin)
		}
	case 1:
		c.hidden, c.senders = true, make([]sender, 2)
	case 2:
		for i := 0; c.qos && i < len(c.senders); i++ {
			c.senders[i].priority = radio.Priority(r.IntN(phy.Priorities))
		}
	}
	return c
}

// reach is about how far the vector carries without loss, in metres.
func (c cell) reach() float64 {
	weakest := max(phy.ToDB(c.vector.Noise()*c.vector.Curve().Clean), -82)
	return math.Pow(10, (phy.DefaultPower-air.DefaultPropagation.ReferenceLoss-weakest)/30) - 2
}

// tolerance is for the sum of the goodputs.
func (c cell) tolerance() float64 {
	switch {
	case c.hidden || c.placed && len(c.senders) > 1:
		return 0.08
	case len(c.senders) > 1:
		return 0.05
	}
	return 0.02
}

func (c cell) String() string {
	words := fmt.Sprintf("%s %v, %d x %d B", c.phy.Name, c.vector, len(c.senders), c.payload)
	if c.aggregate > 0 {
		words += fmt.Sprint(", A-MPDU ", c.aggregate)
	}
	for _, trait := range []struct {
		name string
		has  bool
	}{{"RTS", c.rts}, {"placed", c.placed}, {"hidden", c.hidden}, {"priorities", c.hasPriorities()}} {
		if trait.has {
			words += ", " + trait.name
		}
	}
	return words
}

func (c cell) hasPriorities() bool {
	return slices.ContainsFunc(c.senders, func(s sender) bool { return s.priority != phy.BestEffort })
}

func (c cell) scenario(seconds float64) string {
	var text strings.Builder
	mcs := c.vector.String()
	if c.phy.Aggregates() {
		mcs = fmt.Sprint(c.vector.MCS())
		fmt.Fprintf(&text, "width: %d\nstreams: %d\naggregate: %d\n", c.vector.Width(), c.vector.Streams(), c.aggregate)
	}
	if c.rateControl {
		mcs = "auto"
	}
	fmt.Fprintf(&text, "phy: %s\nmac: dcf\nmcs: %s\npayload: %d\nrts: %v\nqos: %v\nduration: %.2fs\nwarmup: 1s\n", c.phy.Name, mcs, c.payload, c.rts, c.qos, seconds+1)
	text.WriteString("stations:\n  - {name: ap, traffic: none}\n")
	for i, s := range c.senders {
		fmt.Fprintf(&text, "  - {name: sta%d, to: ap, position: [%g, %g]", i+1, s.x, s.y)
		if c.qos {
			text.WriteString(", priority: " + phy.PriorityNames[s.priority])
		}
		text.WriteString("}\n")
	}
	if c.hidden {
		text.WriteString("topology: {links: [{between: [sta1, sta2], state: down}]}\n")
	}
	return text.String()
}

// ns3Flags are for testdata/wifi.cc.
func (c cell) ns3Flags(seconds float64) []string {
	v := c.vector
	mode := map[phy.Format]string{
		phy.OFDM: fmt.Sprintf("OfdmRate%gMbps", v.Rate()/1e6), phy.HT: fmt.Sprint("HtMcs", 8*(v.Streams()-1)+v.MCS()),
		phy.VHT: fmt.Sprint("VhtMcs", v.MCS()), phy.HE: fmt.Sprint("HeMcs", v.MCS()),
	}[v.Format()]
	if c.rateControl {
		mode = "auto"
	}
	flags := strings.Fields(fmt.Sprintf("--phy=%s --mode=%s --width=%d --streams=%d --payload=%d --aggregate=%d --rts=%v --qos=%v --hidden=%v --seconds=%.2f",
		c.phy.Name, mode, v.Width(), v.Streams(), c.payload, c.aggregate, c.rts, c.qos, c.hidden, seconds))
	for _, s := range c.senders {
		flags = append(flags, fmt.Sprintf("at%g,%g,%d", s.x, s.y, c.phy.Access(s.priority).TID))
	}
	return flags
}

// An outcome is a simulator's run of a cell.
type outcome struct {
	each         []float64 // Mb/s
	total, speed float64   // the latter in air seconds per CPU second
}

func (c cell) inLmac(b *testing.B, seconds float64, seed int) outcome {
	p := rig.Lmac(b, fmt.Sprint("sim --json --seed ", seed), rig.TempFile(b, "cell.yaml", c.scenario(seconds)))
	r := rig.JSON[report.Report](p)
	o := outcome{total: r.GoodputMbps, speed: (seconds + 1) / cpuSeconds(p)}
	for _, s := range r.Stations[1:] {
		o.each = append(o.each, s.GoodputMbps)
	}
	return o
}

func (c cell) inNS3(b *testing.B, program string, seconds float64) (o outcome) {
	const warmup = 0.5
	p := rig.Start(b, exec.Command(program, append(c.ns3Flags(seconds), fmt.Sprint("--warmup=", warmup))...))
	for field := range strings.FieldsSeq(p.Succeeds()) {
		mbps, err := strconv.ParseFloat(field, 64)
		rig.Check(b, err)
		o.each, o.total = append(o.each, mbps), o.total+mbps
	}
	o.speed = (seconds + warmup) / cpuSeconds(p)
	return o
}

// spreads are the standard deviations of the senders' goodputs in runs as short as ns-3's.
func (c cell) spreads(b *testing.B, seconds float64, long outcome) []float64 {
	const runs = 10
	spreads := make([]float64, len(c.senders))
	for seed := range runs {
		for i, mbps := range c.inLmac(b, seconds, 2+seed).each {
			spreads[i] = math.Hypot(spreads[i], (mbps-long.each[i])/math.Sqrt(runs))
		}
	}
	return spreads
}

// sharesAgree allows each sender 10% or 0.3 Mb/s, and the chance in a short run.
func sharesAgree(ours, theirs, spreads []float64) bool {
	for i := range ours {
		if math.Abs(ours[i]-theirs[i]) > max(0.1*theirs[i], 0.3)+3*spreads[i] {
			return false
		}
	}
	return true
}

func BenchmarkRandomCellsAgainstNS3(b *testing.B) {
	program := buildNS3(b, "wifi")
	once(b, func() {
		for seed := *firstCase; seed < *firstCase+*cases; seed++ {
			compareCell(b, program, fmt.Sprint("case ", seed), drawCell(seed))
		}
	})
}

func compareCell(b *testing.B, program, name string, c cell) {
	ours := c.inLmac(b, 60, 1)
	seconds := min(max(*ns3Frames*8e-6*float64(c.payload)/max(ours.total, 0.1), 1), 60)
	theirs := c.inNS3(b, program, seconds)
	fmt.Printf("%s: lmac %.2f, ns-3 %.2f: wifi %s\n", name, ours.each, theirs.each, strings.Join(c.ns3Flags(seconds), " "))
	if c.locksOut(ours) != c.locksOut(theirs) && c.phy == phy.AX && c.payload > 100 {
		c.payload -= 23
		compareCell(b, program, name+", again after a lock-out", c)
		return
	}
	agree := math.Abs(ours.total-theirs.total) <= max(c.tolerance()*theirs.total, 0.01)
	if len(c.senders) > 1 && (c.placed || c.hasPriorities()) && (!c.locksOut(ours) || !c.locksOut(theirs)) { // chance picks the winner of a lock-out
		agree = agree && sharesAgree(ours.each, theirs.each, c.spreads(b, seconds, ours))
	}
	if !agree {
		fmt.Print(c.scenario(60))
	}
	row{
		fmt.Sprintf("%s: %v", name, c), fmt.Sprintf("%.2f Mb/s, %+.1f%%", ours.total, 100*(ours.total/theirs.total-1)),
		fmt.Sprintf("ns-3: %.2f Mb/s", theirs.total), fmt.Sprintf("within %g%%", 100*c.tolerance()), agree,
	}.add()
}

// locksOut reports whether one sender has taken nearly all of the air from its equals. A TXOP
// does that if what is left of it is too short for a CF-End and longer than any backoff.
// On 11ax, ns-3's longer training fields can put it on the other side of that edge.
func (c cell) locksOut(o outcome) bool {
	first := slices.Index(o.each, slices.Max(o.each))
	priority := c.senders[first].priority
	isEqual := func(s sender) bool { return s.priority == priority }
	hasEquals := slices.ContainsFunc(c.senders[:first], isEqual) || slices.ContainsFunc(c.senders[first+1:], isEqual)
	return c.phy.Access(priority).TXOP > 0 && hasEquals && o.each[first] > 0.95*o.total
}

func BenchmarkWiFiSpeedAgainstNS3(b *testing.B) {
	program := buildNS3(b, "wifi")
	c := cell{phy: phy.N, vector: phy.N.Fastest(20, 1), rateControl: true, payload: 1500, aggregate: 65535, qos: true, placed: true}
	for i := range 10 {
		sin, cos := math.Sincos(2.4 * float64(i))
		metres := 4 + 2*float64(i)
		c.senders = append(c.senders, sender{x: math.Round(metres * cos), y: math.Round(metres * sin)})
	}
	once(b, func() {
		var ours, theirs outcome // the fastest of three
		bySpeed := func(x, y outcome) int { return cmp.Compare(x.speed, y.speed) }
		for range 3 {
			ours = slices.MaxFunc([]outcome{ours, c.inLmac(b, 2000, 1)}, bySpeed)
			theirs = slices.MaxFunc([]outcome{theirs, c.inNS3(b, program, 5)}, bySpeed)
		}
		row{
			"sim, 10 senders on 11n with positions, aggregates and rate control: air seconds per CPU second",
			fmt.Sprintf("%.0f, or %.0f times (%.2f Mb/s)", ours.speed, ours.speed/theirs.speed, ours.total),
			fmt.Sprintf("ns-3: %.2f (%.2f Mb/s)", theirs.speed, theirs.total), "300 times", ours.speed >= 300*theirs.speed,
		}.add()
	})
}
