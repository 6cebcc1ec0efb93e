package launch

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/learning-mac/lmac/internal/sys/namespace"
)

// A server cannot say that it is ready, so the run watches it. These bound the watching.
const (
	serverStartLimit = 5 * time.Second // for a command in the background to come to rest
	startLimit       = time.Second     // the same for others, whose peers should not be held up long
	listenLimit      = 2 * time.Second // for one in the background that is at rest to open a port
	lookEvery        = 5 * time.Millisecond
	restingLooks     = 3
)

// maxLine is where a command's longer lines are broken.
const maxLine = 64 << 10

// A batch is neighbours with the same command, which start together.
type batch struct {
	join       time.Duration
	background bool
	stations   []*Station
}

// batches are in the order of starting: by the time of joining, then those in the background, then as listed.
func batches(stations []*Station) (all []batch) {
	var last *Station
	for _, s := range stations {
		m := s.member
		if m.Command.Words == nil {
			continue
		}
		if last == nil || m.Join != last.member.Join || m.Command.Background != last.member.Command.Background ||
			!slices.Equal(m.Command.Words, last.member.Command.Words) {
			all = append(all, batch{join: m.Join, background: m.Command.Background})
		}
		all[len(all)-1].stations, last = append(all[len(all)-1].stations, s), s
	}
	rank := map[bool]int{true: 0, false: 1}
	slices.SortStableFunc(all, func(a, b batch) int {
		return cmp.Or(cmp.Compare(a.join, b.join), rank[a.background]-rank[b.background])
	})
	return all
}

// Awaited counts the commands that the run waits for, and that have not ended.
func (p *Programs) Awaited() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return len(p.unended)
}

// Play runs the scenario's commands, and admits those of [Exec]. It returns when the
// awaited ones have ended, or, also if there are none, when ctx is done. onAir reports
// whether the stations that join at a time are on the air.
func (p *Programs) Play(ctx context.Context, onAir func(join time.Duration) bool) {
	go p.admit()
	awaits := p.Awaited() > 0
	var servers []*Station // started in the background, and not yet seen to listen
	all := batches(p.stations)
	for i, b := range all {
		if !poll(ctx, 0, 10*lookEvery, func() bool { return onAir(b.join) }) {
			return
		}
		if !b.background {
			poll(ctx, listenLimit, lookEvery, func() bool {
				return !slices.ContainsFunc(servers, func(s *Station) bool { return !namespace.Listens(s.Netns) })
			})
			p.awaitRest(ctx, servers, startLimit) // one may have more ports to open
			servers = nil
		}
		for _, s := range b.stations {
			p.startCommand(s)
		}
		switch {
		case i == len(all)-1:
		case b.background:
			p.awaitRest(ctx, b.stations, serverStartLimit)
			servers = append(servers, b.stations...)
		default:
			p.awaitRest(ctx, b.stations, startLimit)
		}
	}
	if awaits {
		poll(ctx, 0, 4*lookEvery, func() bool { return p.Awaited() == 0 })
	} else {
		<-ctx.Done()
	}
}

// poll waits until a condition holds, and reports whether it does. A limit of 0 is none.
func poll(ctx context.Context, limit, every time.Duration, holds func() bool) bool {
	for began := time.Now(); !holds(); time.Sleep(every) {
		if ctx.Err() != nil || limit > 0 && time.Since(began) > limit {
			return false
		}
	}
	return true
}

// awaitRest waits until the stations' programs are all waiting, as a server does once it listens.
func (p *Programs) awaitRest(ctx context.Context, stations []*Station, limit time.Duration) {
	p.mu.Lock()
	sandbox := p.sandbox
	p.mu.Unlock()
	var places []string
	for _, s := range stations {
		places = append(places, s.Netns)
	}
	for looks, began := 0, time.Now(); sandbox != nil && places != nil && looks < restingLooks; time.Sleep(lookEvery) {
		if ctx.Err() != nil || time.Since(began) > limit {
			return
		}
		if looks++; sandbox.Busy(places) {
			looks = 0
		}
	}
}

func (p *Programs) startCommand(s *Station) {
	words := s.member.Command.Words
	output, input, err := os.Pipe()
	if err == nil {
		cmd := exec.Command(words[0], words[1:]...)
		cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = input, input, &syscall.SysProcAttr{Setsid: true}
		err = p.start(s, cmd, func() {
			var relay sync.WaitGroup
			relay.Go(func() { prefixLines(p.stderr, p.label(s), output) }) // for as long as what it left behind writes
			p.ended(s, cmd.Wait())
			relay.Wait()
			_ = output.Close()
		})
		_ = input.Close()
	}
	if err != nil {
		_ = output.Close()
		p.ended(s, err)
	}
}

// label is what starts each line of a station's command.
func (p *Programs) label(s *Station) string {
	width := 0
	for _, other := range p.stations {
		if other.member.Command.Words != nil {
			width = max(width, len(other.Name))
		}
	}
	return fmt.Sprintf("%-*s | ", width, s.Name)
}

// prefixLines writes each line at once, so that those of several commands do not mix.
func prefixLines(to io.Writer, label string, from io.Reader) {
	lines := bufio.NewReaderSize(from, maxLine)
	for {
		line, err := lines.ReadSlice('\n')
		if len(line) > 0 {
			fmt.Fprintf(to, "%s%s\n", label, bytes.TrimSuffix(line, []byte("\n")))
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return
		}
	}
}

// ended notes how a command did, unless it was the run that ended it.
func (p *Programs) ended(s *Station, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.life.Err() != nil {
		return
	}
	delete(p.unended, s)
	if err != nil {
		err = fmt.Errorf("the command of %s failed: %w", s.Name, err)
		if p.failures = append(p.failures, err); len(p.unended) > 0 || s.member.Command.Background {
			fmt.Fprintln(p.stderr, "lmac: warning:", err) // the run may go on for long
		}
	}
}

// Outcome is nil if every awaited command has succeeded, and no other has failed.
func (p *Programs) Outcome() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	var names []string
	for _, s := range p.stations {
		if p.unended[s] {
			names = append(names, s.Name)
		}
	}
	var unended error
	if names != nil {
		unended = fmt.Errorf("the command of %s had not ended when the run was interrupted or reached its duration: "+
			`one that is not meant to end needs "background: true"`, strings.Join(names, ", "))
	}
	return errors.Join(errors.Join(p.failures...), unended)
}
