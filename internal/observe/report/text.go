package report

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
)

// maxRows is the most stations that get a line each.
const maxRows = 32

// LatenessWarning opens the report, the status and the live page if lateness changed the figures.
const LatenessWarning = "a station was too slow to answer and missed turns or frames, so these figures are not the WLAN's: lower --speed, or the host's load"

// WriteText writes the report for a person, with a picture of the slots if there is one.
func (r *Report) WriteText(w io.Writer, picture string) {
	if m := r.Medium; m != nil && m.ChangedByLateness {
		fmt.Fprintf(w, "Warning: %s\n\n", LatenessWarning)
	}
	fmt.Fprintf(w, "%s on the %s PHY, %s\n\n", r.population(), r.PHY, r.span())
	if picture != "" {
		fmt.Fprintln(w, picture)
	}
	r.writeStations(w)
	line := func(label, format string, args ...any) {
		fmt.Fprintf(w, "%-13s"+format+"\n", append([]any{label}, args...)...)
	}
	line("throughput", "%.3f %s %.2f Mb/s", r.Throughput, bar(r.Throughput), r.GoodputMbps)
	if dcf := r.DCFThroughput; dcf != nil {
		line("under DCF", "%.3f %s the same scenario, simulated", *dcf, bar(*dcf))
	}
	line("converged", "%s", r.convergence())
	if r.ConvergedRuns == r.Runs {
		line("since then", "no collision, and throughput %.3f", *r.ConvergedThroughput)
	}
	line("collisions", "%.0f of %.0f frames", r.Lost["collision"], r.Attempts)
	if starved := r.starved(); starved != "" {
		line("starved", "%s", starved)
		line("", "the paper's MACs can starve crowded, hidden or DCF stations: try --mac auto")
	}
	lost := maps.Clone(r.Lost)
	delete(lost, "collision")
	if lost["acks_lost"] = r.AcksLost; Reasons(lost) != "" {
		line("other losses", "%s", Reasons(lost))
	}
	if b := r.Broadcasts; b.Sent > 0 {
		line("broadcasts", "%.0f sent, and %.0f of them received by any station", b.Sent, b.Received)
	}
	if r.Attempts > r.Broadcasts.Sent { // a broadcast cannot fail, since nobody acknowledges it
		line("failures", "%.1f%% of channel accesses", 100*r.FailureRate)
	}
	if r.Delivered > 0 {
		line("fairness", "%.3f (Jain's index)", r.Jain)
		line("delay", "%v, queueing included", r.Delay)
		line("access delay", "%v", r.AccessDelay)
	}
	if frames := r.frames(); frames != "" {
		line("frames", "%s", frames)
	}
	if m := r.Medium; m != nil && m.LagMs.Max > 0 {
		line("lag", "%s", m.Summary())
	}
}

func (d Delay) String() string {
	return fmt.Sprintf("mean %.2f ms, median %.2f ms, p99 %.2f ms", d.Mean, d.Median, d.P99)
}

// starved names the first few of those stations.
func (r *Report) starved() string {
	const most = 6
	var names []string
	for _, s := range r.Stations {
		if s.Starved {
			names = append(names, s.Name)
		}
	}
	text := strings.Join(names[:min(len(names), most)], ", ")
	if len(names) > most {
		text += fmt.Sprintf(" and %d more", len(names)-most)
	}
	if text != "" && r.Runs > 1 {
		text += ", in one run or more"
	}
	return text
}

func (r *Report) population() string {
	var parts []string
	for _, group := range r.byMAC() {
		parts = append(parts, fmt.Sprintf("%d %s", len(group), group[0].MAC))
	}
	if len(r.Stations) == 1 {
		return parts[0] + " station"
	}
	return strings.Join(parts, " and ") + " stations"
}

func (r *Report) byMAC() (groups [][]Station) {
	for _, s := range r.Stations {
		i := slices.IndexFunc(groups, func(g []Station) bool { return g[0].MAC == s.MAC })
		if i < 0 {
			i, groups = len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], s)
	}
	return groups
}

func (r *Report) span() string {
	text := fmt.Sprintf("%s s of air in %s s, seed %d", brief(r.AirSeconds), brief(r.WallSeconds), r.Seed)
	if r.Runs > 1 {
		text = fmt.Sprintf("mean of %d runs of %s s of air, from seed %d", r.Runs, brief(r.AirSeconds), r.Seed)
	}
	if r.WarmupSeconds > 0 {
		text += fmt.Sprintf(", less %s s of warm-up", brief(r.WarmupSeconds))
	}
	return text
}

// brief gives three significant digits, or all those before the point.
func brief(x float64) string {
	if x >= 100 {
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	return strconv.FormatFloat(x, 'g', 3, 64)
}

// writeStations lists the stations if the user named them, and else sums up each MAC of a mix.
func (r *Report) writeStations(w io.Writer) {
	named := false
	for i, s := range r.Stations {
		named = named || s.Name != "sta"+strconv.Itoa(i+1)
	}
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	switch groups := r.byMAC(); {
	case named && len(r.Stations) <= maxRows:
		fmt.Fprintln(t, "#\tstation\tmac\tMb/s\tattempts\tdelivered\tmean delay\tp99")
		for i, s := range r.Stations {
			fmt.Fprintf(t, "%d\t%s\t%s\t%.3f\t%.0f\t%.0f\t%s\n", i+1, s.Name, s.MAC, s.GoodputMbps, s.Attempts, s.Delivered, s.delayColumns())
		}
	case len(groups) > 1:
		fmt.Fprintln(t, "mac\tstations\tMb/s\tshare of frames delivered")
		for _, group := range groups {
			var goodput, delivered float64
			for _, s := range group {
				goodput, delivered = goodput+s.GoodputMbps, delivered+s.Delivered
			}
			fmt.Fprintf(t, "%s\t%d\t%.3f\t%.1f%%\n", group[0].MAC, len(group), goodput, 100*delivered/max(r.Delivered, 1))
		}
	default:
		return
	}
	fmt.Fprintln(t)
	_ = t.Flush()
}

func (s *Station) delayColumns() string {
	if s.Delivered == 0 {
		return "-\t-"
	}
	return fmt.Sprintf("%.2f ms\t%.2f ms", s.Delay.Mean, s.Delay.P99)
}

func bar(share float64) string {
	const width = 25
	full := min(width, int(share*width+0.5))
	return strings.Repeat("█", full) + strings.Repeat("░", width-full)
}

func (r *Report) convergence() string {
	if r.ConvergenceSeconds == nil {
		return "no"
	}
	text := fmt.Sprintf("after %s s (%s schedules)", brief(*r.ConvergenceSeconds), brief(*r.ConvergenceSchedules))
	if *r.ConvergenceSeconds == 0 {
		text = "from the start"
	}
	if r.ConvergedRuns < r.Runs {
		return fmt.Sprintf("%s, in the %d of %d runs that did", text, r.ConvergedRuns, r.Runs)
	}
	return text
}

func (r *Report) frames() string {
	var offered, delivered, broadcast, queued uint64
	dropped := map[string]uint64{}
	for _, s := range r.Stations {
		if t := s.Frames; t != nil {
			offered, queued = offered+t.Offered, queued+t.Queued
			delivered, broadcast = delivered+t.Delivered-t.Broadcast, broadcast+t.Broadcast
			for reason, n := range t.Dropped {
				dropped[reason] += n
			}
		}
	}
	if offered == 0 {
		return ""
	}
	text := fmt.Sprintf("%d offered = %d delivered", offered, delivered)
	if broadcast > 0 {
		text += fmt.Sprintf(" + %d broadcast", broadcast)
	}
	text += fmt.Sprintf(" + %d queued", queued)
	if reasons := Reasons(dropped); reasons != "" {
		text += " + " + strings.ReplaceAll(reasons, ", ", " + ")
	}
	return text
}

// Reasons lists the counts that are not zero, as "3 queue_full, 1 retry_limit".
func Reasons[N uint64 | float64](counts map[string]N) string {
	var parts []string
	for _, reason := range slices.Sorted(maps.Keys(counts)) {
		if n := counts[reason]; n > 0 {
			if strconv.Quote(reason) != `"`+reason+`"` { // a station's own word, bound for a terminal
				reason = strconv.Quote(reason)
			}
			parts = append(parts, fmt.Sprintf("%.0f %s", float64(n), reason))
		}
	}
	return strings.Join(parts, ", ")
}

// Counted is a number and its noun, as in "1 plan" and "2 plans".
func Counted[N int | uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Summary says how well the air kept to the wall clock.
func (m *Medium) Summary() string {
	text := fmt.Sprintf("median %.2f ms, p99 %.2f ms, at most %.1f ms; pace %.2f", m.LagMs.Median, m.LagMs.P99, m.LagMs.Max, m.Pace)
	if m.SlippedSeconds > 0 {
		text += fmt.Sprintf("; the air slipped %s s for good", brief(m.SlippedSeconds))
	}
	if late := m.Counters["late_plans"]; late > 0 {
		text += "; " + Counted(late, "plan") + " came late"
	}
	return text
}
