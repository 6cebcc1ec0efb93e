// Package raster remembers who used which slot, for the pictures in the terminal
// and on the live page.
package raster

import (
	"sort"

	"github.com/learning-mac/lmac/internal/core/air"
)

// Kept is how many of the first marks, and how many of the latest, are kept.
const Kept = 8192

// A Mark is one station's access to one slot.
type Mark struct {
	Slot     int64
	Station  string
	Schedule int // the station's schedule length then; 0 under DCF
	Fate     air.Fate
}

// A Recorder belongs to its air's goroutine.
type Recorder struct {
	first  []Mark
	latest []Mark // between Kept and twice that, once there are as many
}

// Attach records all that is audible at the air's vantage point from now on.
func (r *Recorder) Attach(a *air.Air) { a.ObserveAccesses(r.Record) }

// Record takes one transmission, for a caller that chooses among airs.
func (r *Recorder) Record(t *air.Transmission) {
	if !t.Audible || !t.First {
		return
	}
	_, length := t.Station.Schedule()
	m := Mark{t.Slot, t.Station.Name, length, t.Fate}
	if len(r.first) < Kept {
		r.first = append(r.first, m)
	}
	if len(r.latest) == 2*Kept {
		r.latest = r.latest[:copy(r.latest, r.latest[Kept:])]
	}
	r.latest = append(r.latest, m)
}

// Since returns the latest marks from a slot on, valid until the air next runs.
func (r *Recorder) Since(slot int64) []Mark { return since(r.latest, slot) }

func since(marks []Mark, slot int64) []Mark {
	return marks[sort.Search(len(marks), func(i int) bool { return marks[i].Slot >= slot }):]
}
