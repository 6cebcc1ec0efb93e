package report

// A Mean averages runs of one scenario, in constant memory. Convergence is
// averaged over the runs that converged, and wall time is summed.
type Mean struct{ report *Report }

// Add takes in one run, and keeps r if it is the first.
func (m *Mean) Add(r *Report) {
	mean := m.report
	if mean == nil {
		m.report = r
		return
	}
	mean.Runs++
	mean.ConvergedRuns += r.ConvergedRuns
	mean.WallSeconds += r.WallSeconds
	all := blend(mean.Runs)
	all.into(&mean.AirSeconds, r.AirSeconds)
	all.into(&mean.Throughput, r.Throughput)
	all.into(&mean.GoodputMbps, r.GoodputMbps)
	all.into(&mean.FailureRate, r.FailureRate)
	all.into(&mean.Jain, r.Jain)
	all.delay(&mean.AccessDelay, r.AccessDelay)
	all.delay(&mean.Delay, r.Delay)
	all.counts(&mean.Counts, &r.Counts)
	converged := blend(mean.ConvergedRuns)
	converged.optional(&mean.ConvergenceSeconds, r.ConvergenceSeconds)
	converged.optional(&mean.ConvergenceSchedules, r.ConvergenceSchedules)
	converged.optional(&mean.ConvergedThroughput, r.ConvergedThroughput)
	for i := range mean.Stations {
		s := &mean.Stations[i]
		s.Slot, s.Schedule, s.Frames = nil, 0, nil
		s.Starved = s.Starved || r.Stations[i].Starved
		s.Radio = Radio{Position: s.Position}
		all.into(&s.GoodputMbps, r.Stations[i].GoodputMbps)
		all.delay(&s.Delay, r.Stations[i].Delay)
		all.counts(&s.Counts, &r.Stations[i].Counts)
	}
}

// Report returns the mean so far, or nil before the first run.
func (m *Mean) Report() *Report { return m.report }

// blend updates a running mean with its nth sample.
type blend float64

func (n blend) into(mean *float64, sample float64) { *mean += (sample - *mean) / float64(n) }

func (n blend) optional(mean **float64, sample *float64) {
	switch {
	case sample == nil:
	case *mean == nil:
		*mean = new(*sample)
	default:
		n.into(*mean, *sample)
	}
}

func (n blend) delay(mean *Delay, sample Delay) {
	n.into(&mean.Mean, sample.Mean)
	n.into(&mean.Median, sample.Median)
	n.into(&mean.P99, sample.P99)
}

func (n blend) counts(mean, sample *Counts) {
	n.into(&mean.Accesses, sample.Accesses)
	n.into(&mean.FailedAccesses, sample.FailedAccesses)
	n.into(&mean.Attempts, sample.Attempts)
	n.into(&mean.Delivered, sample.Delivered)
	n.into(&mean.AcksLost, sample.AcksLost)
	n.into(&mean.Announcements, sample.Announcements)
	n.into(&mean.Broadcasts.Sent, sample.Broadcasts.Sent)
	n.into(&mean.Broadcasts.Received, sample.Broadcasts.Received)
	for cause, lost := range mean.Lost {
		n.into(&lost, sample.Lost[cause])
		mean.Lost[cause] = lost
	}
}
