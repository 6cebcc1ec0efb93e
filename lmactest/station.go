package lmactest

import (
	"context"
	"fmt"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip/stack"

	"github.com/learning-mac/lmac/daemon"
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/radio/emulated"
)

// A Station is a host on the WLAN, with an IPv4 and an IPv6 address and a loopback
// of its own. It reaches the other stations, by name or address, and nothing else.
// Its sockets are closed when the test has ended.
type Station struct {
	name     string
	ip4, ip6 netip.Addr
	peers    *directory
	daemon   *daemon.Daemon
	stack    *stack.Stack // nil under timed traffic
	cancel   context.CancelFunc
	ended    chan struct{}

	listening sync.Mutex // held by Listen
	mu        sync.Mutex
	sockets   map[*socket]struct{} // nil once the station has stopped
}

// start adds a station, and does not wait for it to join.
func (w *WLAN) start(name string, settings scenario.Settings) (err error) {
	s := &Station{name: name, peers: &w.stations, ended: make(chan struct{}), sockets: map[*socket]struct{}{}}
	s.ip4, s.ip6 = w.stations.nextIPs()
	c := daemon.Config{
		Name: name, MAC: settings.MAC, Seed: w.seed, Queue: settings.Queue, FairQueue: !settings.Traffic.Timed(), Log: w.log.Named(name),
		Traffic: daemon.Traffic{Pattern: settings.Traffic.String(), Rate: settings.Rate, Payload: settings.Payload, To: settings.To},
	}
	if c.Traffic.To == parse.ToNext { // only where stations come one by one, and none is next
		c.Traffic.To = parse.ToSink
	}
	link := newLink(s)
	c.Receive = link.receive
	if c.Radio, err = emulated.New(emulated.Config{Medium: w.medium.Addr(), Key: w.key, Settings: settings.Radio, Log: c.Log}); err != nil {
		return err
	}
	if s.daemon, err = daemon.New(c); err != nil {
		return err
	}
	if !settings.Traffic.Timed() {
		if s.stack, err = newStack(link, s.ip4, s.ip6); err != nil {
			return err
		}
	}
	var ctx context.Context
	ctx, s.cancel = context.WithCancel(context.Background())
	go func() {
		defer close(s.ended)
		if err := s.daemon.Run(ctx); err != nil {
			w.t.Errorf("lmactest: %s: %v", name, err)
		}
	}()
	w.stations.add(s)
	return nil
}

// joinLimit is the medium's own, for a scenario's stations.
const joinLimit = time.Minute

func (s *Station) await() error {
	select {
	case <-s.daemon.Ready():
	case <-s.ended:
	case <-time.After(joinLimit):
	}
	select {
	case <-s.daemon.Ready():
		return nil
	default:
		return fmt.Errorf("%s did not join the medium, whose air may have ended", s.name)
	}
}

func (s *Station) stop() {
	s.mu.Lock()
	open := s.sockets
	s.sockets = nil
	s.mu.Unlock()
	for socket := range open {
		socket.shut()
	}
	s.cancel()
	<-s.ended
	if s.stack != nil {
		s.stack.Destroy()
	}
}

// IP is the station's IPv4 address.
func (s *Station) IP() netip.Addr { return s.ip4 }

// Status describes the station's queue, drops and delay as they are now.
func (s *Station) Status() daemon.Status { return s.daemon.Status() }

// HTTPClient returns a new client that dials from this station.
func (s *Station) HTTPClient() *http.Client {
	return &http.Client{Transport: &http.Transport{DialContext: s.DialContext, ForceAttemptHTTP2: true}}
}
