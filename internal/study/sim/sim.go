// Package sim runs a scenario in one process, as fast as it can, on the same
// MACs, stations and air as the daemons.
package sim

import (
	"context"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/station"
	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/scenario/playback"
	"github.com/learning-mac/lmac/macimpl"
	"github.com/learning-mac/lmac/radio"
)

// Options adjust one run.
type Options struct {
	// UntilConverged stops early, once the stations have converged.
	UntilConverged bool
	// Attach is given the air before it starts, to observe it.
	Attach func(*air.Air)
	// NewMAC, if set, makes each station's MAC in place of [station.NewMAC].
	NewMAC func(station.Config) (macimpl.MAC, error)
}

// step is the air time between looks at convergence, and longStep that between looks at the context alone.
const step, longStep = 20 * time.Millisecond, 200 * time.Millisecond

// Run simulates spec once. If ctx ends first, it returns the report so far with
// the context's error.
func Run(ctx context.Context, spec *scenario.Spec, o Options) (*report.Report, error) {
	a := spec.NewAir()
	if o.Attach != nil {
		o.Attach(a)
	}
	if o.NewMAC == nil {
		o.NewMAC = station.NewMAC
	}
	ports, stations := make([]port, len(spec.Members)), make([]*air.Station, len(spec.Members))
	answer := &air.Answer{Alike: true} // as built-in traffic is
	for i := range ports {
		p, config := &ports[i], spec.Station(&spec.Members[i])
		mac, err := o.NewMAC(config)
		if err != nil {
			return nil, err
		}
		p.host, p.answer = station.WithMAC(config, mac), answer
		p.radio = air.Station{Name: config.Name, Addr: config.Addr, Port: p}
		stations[i] = &p.radio
	}
	t := playback.Start(spec, a, stations, func(i int) { ports[i].tally = new(ports[i].host.Tally(a.Now())) })
	started, converged := time.Now(), false
	for a.Now() < spec.Duration && !converged && ctx.Err() == nil {
		until := a.Now() + step
		if !o.UntilConverged {
			until = max(a.Now()+longStep, a.NextEvent()) // skip silence
		}
		a.Advance(min(until, spec.Duration))
		converged = o.UntilConverged && t.Converged()
	}
	r := t.Finish(converged)
	r.WallSeconds = time.Since(started).Seconds()
	for i := range ports {
		r.Stations[i].Frames = ports[i].tally
	}
	return r, ctx.Err()
}

// port joins a station to the air by plain calls.
type port struct {
	host   *station.Station
	answer *air.Answer // one for all, since the air takes it at once
	radio  air.Station
	tally  *radio.Tally
}

func (p *port) Report(r *radio.Report) *air.Answer {
	p.host.NextInto(&p.answer.Plan, r)
	p.answer.Frames = p.host.Queued(r.Priority)
	return p.answer
}

func (p *port) Receive(f *radio.Frame) { p.host.Receive(f) }

func (p *port) Count(frames []radio.Frame) { p.host.Count(frames) }

// WithSeed returns spec with another seed. Run i of a study uses the seed plus i.
func WithSeed(spec *scenario.Spec, seed uint64) *scenario.Spec {
	c := *spec
	c.Air.Seed = seed
	return &c
}

// UnderDCF returns spec with every station on DCF.
func UnderDCF(spec *scenario.Spec) *scenario.Spec {
	c := *spec
	c.Members = slices.Clone(spec.Members)
	for i := range c.Members {
		c.Members[i].MAC.Name = "dcf"
	}
	return &c
}
