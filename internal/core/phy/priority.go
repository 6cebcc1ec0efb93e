package phy

import (
	"time"

	"github.com/learning-mac/lmac/radio"
)

// The priorities, numbered as 802.11 numbers its access categories.
const (
	BestEffort radio.Priority = iota
	Background
	Video
	Voice
	Priorities = 4
)

// PriorityNames holds each priority's name at its own index.
var PriorityNames = []string{"best-effort", "background", "video", "voice"}

// Access is how one priority contends under EDCA.
type Access struct {
	Rank                 int // of a station's priorities in one slot, the highest sends
	TID                  uint8
	AIFS                 time.Duration
	MinWindow, MaxWindow int
	TXOP                 time.Duration // how long a turn may last; 0 allows one transmission
}

// Access returns the standard's defaults.
func (p *PHY) Access(priority radio.Priority) Access {
	aifs := func(slots time.Duration) time.Duration { return p.SIFS + slots*p.Slot }
	video, voice, w := 4096*us, 2080*us, p.MinWindow
	if p.Format() <= DSSS {
		video, voice = 6016*us, 3264*us
	}
	switch priority {
	case Background:
		return Access{0, 1, aifs(7), w, 1024, 0}
	case Video:
		return Access{2, 5, aifs(2), w / 2, w, video}
	case Voice:
		return Access{3, 6, aifs(2), w / 4, w / 2, voice}
	}
	return Access{1, 0, aifs(3), w, 1024, 0}
}
