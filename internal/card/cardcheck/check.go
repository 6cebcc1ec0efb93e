// Package cardcheck finds out whether a Wi-Fi card will do for the monitor
// radio, and says so in plain words.
package cardcheck

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/learning-mac/lmac/internal/card/netdev"
	"github.com/learning-mac/lmac/internal/card/radiotap"
	"github.com/learning-mac/lmac/internal/card/softmac"
)

// Config names the cards and how to try them. Zero takes the radio's default.
type Config struct {
	Sender   string
	Listener string // optional
	Channel  int
	Rate     float64 // Mb/s
	Force    bool
}

// A Verdict grades a finding.
type Verdict string

// The verdicts.
const (
	OK      Verdict = "ok"
	Warning Verdict = "warning" // lmac works, but less well, or it is not known
	Failed  Verdict = "failed"
)

// A Finding is the answer to one question.
type Finding struct {
	Topic   string  `json:"topic"`
	Verdict Verdict `json:"verdict"`
	Text    string  `json:"text"`
}

// A Report is all that was found.
type Report struct {
	Usable bool `json:"usable"`
	// Confirmed means that a listener saw the card do. Usable only means that nothing ruled it out.
	Confirmed bool      `json:"confirmed"`
	SlotTime  string    `json:"slot_time,omitempty"` // for --slot-time
	Summary   string    `json:"summary"`
	Findings  []Finding `json:"findings"`
}

// Print writes the report for a person.
func (r *Report) Print(w io.Writer) {
	for _, f := range r.Findings {
		fmt.Fprintf(w, "%-8s %-11s %s\n", f.Verdict, f.Topic, f.Text)
	}
	fmt.Fprintf(w, "\n%s\n", r.Summary)
}

func (r *Report) add(topic string, verdict Verdict, format string, args ...any) {
	r.Findings = append(r.Findings, Finding{topic, verdict, fmt.Sprintf(format, args...)})
	r.Usable = r.Usable && verdict != Failed
}

// pass records err as a failure, or else the good news.
func (r *Report) pass(topic string, err error, format string, args ...any) bool {
	if err != nil {
		r.add(topic, Failed, "%v", err)
		return false
	}
	r.add(topic, OK, format, args...)
	return true
}

// Run tries the cards, and puts them back as they were. A card that will not do
// is a finding, not an error.
func Run(ctx context.Context, c Config) (_ *Report, err error) {
	channel, rate, err := netdev.Tuning(c.Channel, c.Rate)
	if err != nil {
		return nil, err
	}
	if c.Sender == c.Listener {
		return nil, fmt.Errorf("%s cannot listen to itself: name another interface, or only one", c.Sender)
	}
	r := &Report{Usable: true, Summary: c.Sender + " could not be tried: mend what failed, and check again."}
	if !r.pass("privileges", netdev.Privileges(), "CAP_NET_ADMIN and CAP_NET_RAW are there") {
		return r, nil
	}
	t := trial{channel: channel, rate: rate, sender: c.Sender, listener: c.Listener, longest: softmac.Overhead(true) + softmac.FullMTU}
	var ports []netdev.Port
	for _, name := range []string{c.Sender, c.Listener} {
		if name == "" {
			break
		}
		card, openErr := netdev.Open(netdev.Settings{Name: name, Channel: channel, Packet: t.longest, Force: c.Force})
		if openErr != nil {
			r.add("interface", Failed, "%v", openErr)
			return r, nil
		}
		defer func() { err = errors.Join(err, card.Close()) }()
		port := r.prepare(card, channel, c.Force)
		if port == nil {
			return r, nil
		}
		defer func() { err = errors.Join(err, port.Close()) }()
		if ports = append(ports, port); name == c.Sender {
			t.longest = min(t.longest, card.MaxPacket())
		}
	}
	if err := t.runOn(ctx, ports); err != nil {
		return nil, err
	}
	r.judge(&t)
	return r, nil
}

// prepare takes a card step by step, and returns nil if a step fails.
func (r *Report) prepare(card *netdev.Card, channel netdev.Channel, force bool) netdev.Port {
	s, err := card.State()
	var can netdev.Abilities
	if err == nil {
		can, err = card.Abilities(s)
	}
	if err != nil {
		r.add("interface", Failed, "%v", err)
		return nil
	}
	r.pass("interface", s.Available(force), "%s is free to take", s.Name)
	r.pass("rfkill", netdev.Unblocked(s.Name), "%s is not blocked", s.Name)
	r.pass("channel", can.Send(channel), "%s may send on %v", s.Name, channel)
	if !r.Usable {
		return nil
	}
	var port netdev.Port
	if err = card.Take(); err == nil {
		s, err = card.State()
	}
	if err == nil {
		port, err = card.Listen()
	}
	if r.pass("mode", err, "%s took monitor mode and the channel", s.Name) && s.Frequency == 0 {
		r.add("channel", Warning, "%s does not say which channel it is on, so lmac cannot notice a change", s.Name)
	}
	return port
}

// recommend closes a report on a card that was tried.
func (r *Report) recommend(t *trial, latency time.Duration) {
	slot := softmac.SlotFor(latency, t.rate)
	if slot > softmac.MaxSlot {
		r.add("latency", Failed, "it would need a slot of %v, and the longest is %v", slot, softmac.MaxSlot)
	}
	if !r.Usable {
		r.Summary = t.sender + " will not do."
		return
	}
	r.SlotTime = slot.String()
	if r.Confirmed = t.listener != ""; r.Confirmed {
		r.Summary = t.sender + " will do."
	} else {
		r.Summary = "Nothing rules " + t.sender + " out, as far as one interface can tell. Only a second one can show that it sends, and at which rate."
	}
	r.Summary += fmt.Sprintf(" Use --slot-time %v, or the longest that any card of the network needs.", slot)
	if t.rate != radiotap.DefaultRate {
		r.Summary += fmt.Sprintf(" That is for %v.", t.rate)
	}
}
