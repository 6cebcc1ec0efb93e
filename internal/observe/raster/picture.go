package raster

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/learning-mac/lmac/internal/core/air"
)

const (
	lineWidth   = 66 // characters of slots
	maxLines    = 16 // for one schedule
	maxLearning = 8  // lines before the last schedule
	plainLength = 16 // slots in a row under DCF
)

// A Painter draws slots as text.
type Painter struct {
	Names  []string // a station is drawn as its place in this list, from 1
	Colour bool
}

// A row is one schedule.
type row struct {
	start  int64
	length int
	marks  []Mark
}

func (r row) collided() bool {
	return slices.ContainsFunc(r.marks, func(m Mark) bool { return m.Fate == air.Collision })
}

func rowAt(marks []Mark, start int64, length int) row {
	marks = since(marks, start)
	return row{start, length, marks[:len(marks)-len(since(marks, start+int64(length)))]}
}

// Picture draws some early schedules with collisions, the first that stays free
// of them if the run converged, and the last. Plain DCF has no schedule to draw.
func (p Painter) Picture(r *Recorder, converged bool) string {
	if !slices.ContainsFunc(r.latest, func(m Mark) bool { return m.Schedule > 0 }) {
		return ""
	}
	var b strings.Builder
	b.WriteString("schedule   station in each slot (X collision, ! other loss, · idle)\n")
	last := r.last()
	rows, lines, settled := r.early(last.start), 0, 0
	for i, next := 0, 0; i < len(rows); i++ {
		if !rows[i].collided() {
			continue
		}
		if settled = i + 1; i >= next && lines+p.lines(rows[i].length) <= maxLearning {
			p.draw(&b, strconv.Itoa(i+1), rows[i])
			lines, next = lines+p.lines(rows[i].length), i+1+i/2
		}
	}
	if converged && settled < len(rows)-3 && p.lines(rows[settled].length) <= 2 {
		p.draw(&b, strconv.Itoa(settled+1), rows[settled])
	}
	p.draw(&b, "last", last)
	return b.String()
}

// early cuts the first marks into rows, each as long as its first user's schedule.
func (r *Recorder) early(before int64) (rows []row) {
	before = min(before, r.first[len(r.first)-1].Slot)
	for start := int64(0); start < before && len(rows) < Kept; {
		next := rowAt(r.first, start, cmp.Or(since(r.first, start)[0].Schedule, plainLength))
		if start += int64(next.length); start <= before {
			rows = append(rows, next)
		}
	}
	return rows
}

// last is the latest whole schedule.
func (r *Recorder) last() row {
	if len(r.latest) == 0 {
		return row{}
	}
	length := 0
	for _, m := range r.latest[max(0, len(r.latest)-64):] {
		length = max(length, m.Schedule)
	}
	size := int64(cmp.Or(length, plainLength))
	return rowAt(r.latest, max(0, r.latest[len(r.latest)-1].Slot/size-1)*size, int(size))
}

func (p Painter) cellWidth() int { return max(2, len(strconv.Itoa(len(p.Names)))) + 1 }

// perLine is a power of two, so that halves of a schedule line up.
func (p Painter) perLine(length int) int {
	if length*p.cellWidth() <= lineWidth {
		return length
	}
	return 16 >> (p.cellWidth() / 5)
}

func (p Painter) lines(length int) int { return (length + p.perLine(length) - 1) / p.perLine(length) }

func (p Painter) draw(b *strings.Builder, label string, r row) {
	perLine := p.perLine(r.length)
	for from := 0; from < r.length; from += perLine {
		if from == maxLines*perLine {
			fmt.Fprintf(b, "%8s   and %d slots more\n", "", r.length-from)
			return
		}
		fmt.Fprintf(b, "%8s  %s\n", label, p.cells(r, from, min(from+perLine, r.length)))
		label = ""
	}
}

// Strip draws the start of the latest schedule in at most width characters.
func (p Painter) Strip(r *Recorder, width int) string {
	last := r.last()
	return p.cells(last, 0, min(last.length, width/p.cellWidth()))
}

func (p Painter) cells(r row, from, to int) string {
	var b strings.Builder
	for i := from; i < to; i++ {
		text, style := "·", "2"
		if slot := rowAt(r.marks, r.start+int64(i), 1); slot.collided() {
			text, style = "X", "1;31"
		} else if len(slot.marks) > 0 && slot.marks[0].Fate != air.Delivered {
			text, style = "!", "1;33"
		} else if len(slot.marks) > 0 {
			text, style = strconv.Itoa(slices.Index(p.Names, slot.marks[0].Station)+1), "32"
		}
		if text = fmt.Sprintf("%*s", p.cellWidth(), text); p.Colour {
			text = "\x1b[" + style + "m" + text + "\x1b[0m"
		}
		b.WriteString(text)
	}
	return b.String()
}
