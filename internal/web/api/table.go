package api

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/radio"
)

// WriteTable writes the status for a person.
func (s Status) WriteTable(w io.Writer) {
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	if s.Medium != nil {
		writeMedium(t, s.Medium)
	} else {
		writeStation(t, s.Station)
	}
	_ = t.Flush()
}

func writeMedium(t io.Writer, m *status.Medium) {
	if m.ChangedByLateness {
		fmt.Fprintf(t, "warning\t%s\n", report.LatenessWarning)
	}
	fmt.Fprintf(t, "medium\t%s PHY, %s, %.1f s of air, %s\n", m.PHY, report.Counted(len(m.Stations), "station"), m.AirSeconds, converged(m.Converged))
	fmt.Fprintf(t, "now\tthroughput %.3f, %.2f Mb/s, %.1f%% of accesses fail\n", m.Throughput, m.GoodputMbps, 100*m.FailureRate)
	fmt.Fprintf(t, "frames\t%.0f delivered in %.0f attempts; lost: %s\n", m.Delivered, m.Attempts, orNone(report.Reasons(m.Lost)))
	if b := m.Broadcasts; b.Sent > 0 {
		fmt.Fprintf(t, "broadcasts\t%.0f sent, %.0f received by any station\n", b.Sent, b.Received)
	}
	fmt.Fprintf(t, "delay\t%s\n", delay(m.Delay))
	fmt.Fprintf(t, "lag\tnow %.2f ms, %s\n", m.LagMs.Now, m.Summary())
	fmt.Fprintf(t, "events\t%s\n", orNone(report.Reasons(m.Counters)))
	if len(m.Stations) > 0 {
		fmt.Fprintln(t, "\nSTATION\tMAC\tIP\tSTATE\tSLOT\tSCHEDULE\tQUEUE\tMb/s\tDELAY\tP99\tDELIVERED\tDROPPED")
	}
	for _, s := range m.Stations {
		ip, slot, schedule, tally := "-", "-", "-", cmp.Or(s.Frames, &radio.Tally{})
		if s.IP.IsValid() {
			ip = s.IP.Addr().String()
		}
		if s.Slot != nil {
			slot, schedule = fmt.Sprint(*s.Slot), fmt.Sprint(s.Schedule)
		}
		fmt.Fprintf(t, "%s\t%s\t%s\t%s\t%s\t%s\t%d\t%.3f\t%s\t%s\t%s\t%s\n", s.Name, s.MAC, ip, s.State, slot, schedule,
			tally.Queued, s.GoodputMbps, ms(s.Delay.Mean), ms(s.Delay.P99), delivered(&s.Counts), orNone(report.Reasons(tally.Dropped)))
	}
	writeRadios(t, m.Stations)
	if len(m.Links) > 0 {
		fmt.Fprintln(t)
		WriteLinks(t, m.Links)
	}
}

// writeRadios writes nothing of the simple air, where all send alike.
func writeRadios(t io.Writer, members []status.Member) {
	if !slices.ContainsFunc(members, func(m status.Member) bool { return m.Position != nil || m.SignalDBm != 0 || len(m.Reaches) > 0 }) {
		return
	}
	fmt.Fprintln(t, "\nSTATION\tPOSITION\tSIGNAL\tRATE\tMCS")
	for _, m := range members {
		signal, mcs := "-", m.MCS
		if m.SignalDBm != 0 {
			signal = fmt.Sprintf("%.1f dBm", m.SignalDBm)
		}
		if !strings.Contains(mcs, "MCS") { // it only repeats the rate
			mcs = "-"
		}
		fmt.Fprintf(t, "%s\t%s\t%s\t%.1f Mb/s\t%s\n", m.Name, metres(m.Position), signal, m.RateMbps, mcs)
	}
}

// metres writes a position to the centimetre, as "lmac move" takes it.
func metres(p *air.Position) string {
	if p == nil {
		return "-"
	}
	var rounded air.Position
	for i := range p {
		rounded[i] = math.Round(100*p[i]) / 100
	}
	return strings.TrimSuffix(scenario.FormatPosition(rounded), ",0")
}

func writeStation(t io.Writer, s *StationStatus) {
	state := "up, " + converged(s.Converged)
	if !s.Up {
		state = "down: " + s.Radio.Detail
	} else if s.Radio.Detail != "" {
		state += "; " + s.Radio.Detail
	}
	f := &s.Frames
	fmt.Fprintf(t, "station\t%s, %s, %s\n", s.Name, s.MAC, state)
	fmt.Fprintf(t, "addresses\t%v %s\n", s.Addr, strings.Trim(fmt.Sprint(s.IPs), "[]"))
	if s.Schedule > 0 {
		fmt.Fprintf(t, "slot\t%d in a schedule of %d\n", s.Slot, s.Schedule)
	}
	fmt.Fprintf(t, "now\tsending %.3f Mb/s, receiving %.3f Mb/s, %s queued\n", s.SentMbps, s.ReceivedMbps, report.Counted(f.Queued, "frame"))
	fmt.Fprintf(t, "accesses\t%d, of which %d failed\n", s.Accesses, s.FailedAccesses)
	fmt.Fprintf(t, "out\t%d offered, %d delivered, %d broadcast; dropped: %s\n", f.Offered, f.Delivered-f.Broadcast, f.Broadcast, orNone(report.Reasons(f.Dropped)))
	fmt.Fprintf(t, "delay\t%s\n", delay(report.Delay(s.Delay)))
	fmt.Fprintf(t, "in\t%d received; discarded: %s\n", f.Received, orNone(report.Reasons(f.Discarded)))
	fmt.Fprintf(t, "lag\t%.2f ms\n", s.LagMs)
	fmt.Fprintf(t, "radio\t%s\n", orNone(report.Reasons(s.Radio.Counters)))
}

// maxLinkRows keeps a large topology from burying the rest.
const maxLinkRows = 64

// WriteLinks writes a line for each link.
func WriteLinks(w io.Writer, links []status.Link) {
	for _, l := range links[:min(len(links), maxLinkRows)] {
		fmt.Fprintf(w, "%s -> %s: %s, loss %.4g%%", l.From, l.To, map[bool]string{true: "up", false: "down"}[l.Up], 100*l.Loss)
		if l.AckLoss > 0 {
			fmt.Fprintf(w, ", ack loss %.4g%%", 100*l.AckLoss)
		}
		if l.SignalDBm != 0 {
			fmt.Fprintf(w, ", signal %g dBm", l.SignalDBm)
		}
		if b := l.Burst; b.Enter > 0 {
			fmt.Fprintf(w, ", bursts (enter %.4g%%, leave %.4g%%, loss %.4g%%)", 100*b.Enter, 100*b.Leave, 100*b.Loss)
		}
		fmt.Fprintln(w)
	}
	if more := len(links) - maxLinkRows; more > 0 {
		fmt.Fprintf(w, "and %d more, which --json lists\n", more)
	}
}

func delivered(c *report.Counts) string {
	if b := c.Broadcasts; b.Sent > 0 {
		return fmt.Sprintf("%.0f (%.0f of %.0f broadcasts)", c.Delivered, b.Received, b.Sent)
	}
	return fmt.Sprintf("%.0f", c.Delivered)
}

func delay(d report.Delay) string {
	if d.Mean == 0 {
		return "not measured yet"
	}
	return d.String() + ", queueing included"
}

func ms(n float64) string {
	if n == 0 {
		return "-"
	}
	return fmt.Sprintf("%.2f ms", n)
}

func converged(is bool) string { return map[bool]string{true: "converged", false: "not converged"}[is] }

func orNone(list string) string { return cmp.Or(list, "none") }
