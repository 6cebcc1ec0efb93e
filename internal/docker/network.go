package docker

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"sync"

	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/web/api"
	"github.com/learning-mac/lmac/internal/web/httpd"
)

// A network is a medium and its stations.
type network struct {
	driver  *Driver
	id      string
	options *options
	log     *zap.Logger

	web                   *httpd.Server
	mediumTask, timerTask *task

	mu       sync.Mutex // never held while waiting for a task
	record   record
	stations map[string]*station // by endpoint, from Join until Leave
	medium   *medium             // nil while there is none
	changed  chan struct{}       // closed when that next changes
}

// A medium is one life of a network's medium.
type medium struct {
	life   context.Context
	listen string
	http   *url.URL
	client *api.Client
}

func (d *Driver) newNetwork(id string, r record, scenario []byte) (*network, error) {
	o, err := parseOptions(r.Options, scenario)
	if err != nil {
		return nil, err
	}
	if r.Endpoints == nil {
		r.Endpoints = map[string]endpointRecord{}
	}
	n := &network{
		driver: d, id: id, options: o, log: d.config.Log.With(zap.String("network", id[:12])),
		record: r, stations: map[string]*station{}, changed: make(chan struct{}),
	}
	for _, warning := range o.warnings {
		n.log.Warn(warning)
	}
	return n, nil
}

// start starts the medium, and a station for each container that has joined.
func (n *network) start(ctx context.Context) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.mediumTask = keepRunning(ctx, n.log.Named("medium"), n.runMedium)
	n.timerTask = keepRunning(ctx, n.log.Named("topology"), n.playTimedRules)
	for id, e := range n.record.Endpoints {
		if e.Netns != "" {
			n.startStation(ctx, id)
		}
	}
}

// stop ends the processes, and leaves the interfaces and the record.
func (n *network) stop() {
	n.web.Close()
	var stopping sync.WaitGroup
	for _, id := range n.endpointIDs() {
		stopping.Go(func() { n.stopStation(id) })
	}
	stopping.Wait()
	n.timerTask.stop()
	n.mediumTask.stop()
}

// save needs the lock.
func (n *network) save() error { return n.driver.store.save(n.id, &n.record) }

func (n *network) keyPath() string { return n.driver.store.path(n.id, keyFile) }

// runMedium runs the medium once. Its key keeps the host's other users off the air.
func (n *network) runMedium(ctx context.Context, up func()) error {
	args := []string{"medium", "--air-only", "--listen=" + anyPort, "--http=" + anyPort, "--key-file=" + n.keyPath()}
	if _, has := scenarioPath(n.record.Options); has {
		args = append(args, n.driver.store.path(n.id, scenarioFile))
	}
	life, end := context.WithCancel(ctx)
	defer n.setMedium(nil)
	defer end()
	p := process{program: n.driver.config.Program, args: slices.Concat(args, n.options.mediumFlags), log: n.log}
	return p.run(ctx, func(e entry) {
		m := &medium{life: life, listen: e.Listen}
		var err error
		if m.client, err = api.NewClient(e.HTTP, nil); err == nil {
			m.http, err = url.Parse(e.HTTP)
		}
		if err != nil {
			n.log.Error("cannot reach the medium", zap.Error(err))
			return
		}
		n.setMedium(m)
		up()
	})
}

func (n *network) setMedium(m *medium) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.medium = m
	close(n.changed)
	n.changed = make(chan struct{})
}

func (n *network) awaitMedium(ctx context.Context) (*medium, error) {
	for {
		n.mu.Lock()
		m, changed := n.medium, n.changed
		n.mu.Unlock()
		if m != nil {
			return m, nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return nil, fmt.Errorf("the network's medium is down, and the driver's log says why: %w", ctx.Err())
		}
	}
}
