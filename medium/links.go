package medium

import (
	"cmp"
	"fmt"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/scenario"
)

// A Link is the way from one station to another. The zero value is perfect.
type Link struct {
	Down    bool    // the far end neither receives nor senses anything
	Loss    float64 // the chance of a frame error
	AckLoss float64 // the chance that a frame's acknowledgement does not come back
}

// SetLink sets one direction between two stations that are on the medium. The
// setting stays if they leave and come back.
func (m *Medium) SetLink(from, to string, l Link) error {
	if err := checkChances(&l.Loss, &l.AckLoss); err != nil {
		return err
	}
	_, err := m.server.ChangeLinks(air.LinkChange{From: from, To: to, Down: &l.Down, Loss: &l.Loss, AckLoss: &l.AckLoss})
	return err
}

// A LinkChange sets those parts of a [Link] that are not nil, as in Loss: new(0.3).
type LinkChange struct {
	From, To      string
	OneWay        bool // leave the way back as it is
	Down          *bool
	Loss, AckLoss *float64
	// Signal is a strength in dBm, such as -75, that holds wherever the stations are. 0 leaves it to their positions.
	Signal *float64
}

// ChangeLink changes both directions at one instant, whether or not the stations have joined.
func (m *Medium) ChangeLink(c LinkChange) error {
	if err := cmp.Or(checkChances(c.Loss, c.AckLoss), checkSignal(c.Signal)); err != nil {
		return err
	}
	changes := []air.LinkChange{{From: c.From, To: c.To, Down: c.Down, Loss: c.Loss, AckLoss: c.AckLoss, Signal: c.Signal}}
	if back := changes[0]; !c.OneWay {
		back.From, back.To = c.To, c.From
		changes = append(changes, back)
	}
	_, err := m.server.ChangeLinksAhead(changes...)
	return err
}

func checkChances(chances ...*float64) error {
	for _, chance := range chances {
		if chance != nil && !(*chance >= 0 && *chance <= 1) {
			return fmt.Errorf("a loss of %v: each must be from 0 to 1, such as 0.3 for 30%%", *chance)
		}
	}
	return nil
}

func checkSignal(dBm *float64) error {
	if dBm == nil || *dBm == 0 {
		return nil
	}
	if _, err := scenario.ParseSignal(fmt.Sprint(*dBm)); err != nil {
		return fmt.Errorf("a signal of %v: it %w (0 stands for auto)", *dBm, err)
	}
	return nil
}
