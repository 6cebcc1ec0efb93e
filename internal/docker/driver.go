// Package docker is a network driver for Docker. Each network is a medium, and
// each container's interface is the TAP of a station.
//
// Mediums and stations are the driver's children, and end with it. The TAPs are
// persistent and the networks are on disk, so a driver that starts again finds
// both, and the containers see only a pause.
package docker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/http"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
)

// Config describes a driver.
type Config struct {
	Name     string // as in "docker network create --driver NAME"
	StateDir string
	Program  string // the lmac binary
	Log      *zap.Logger
}

// A Driver answers Docker's calls.
type Driver struct {
	config   Config
	engine   *engine
	store    *store
	listener net.Listener
	running  sync.WaitGroup

	mu       sync.Mutex
	networks map[string]*network
}

// Listen opens the driver's socket and its state. Call [Driver.Serve] next.
func Listen(c Config) (*Driver, error) {
	d := &Driver{config: c, networks: map[string]*network{}}
	var err error
	if d.engine, err = newEngine(); err != nil {
		return nil, err
	}
	if d.store, err = openStore(c.StateDir); err != nil {
		return nil, err
	}
	if d.listener, err = listenForDocker(c.Name); err != nil {
		return nil, errors.Join(err, d.store.close())
	}
	return d, nil
}

// Serve brings back the stored networks, and answers Docker until ctx is done.
// It leaves the networks and their interfaces for the next driver.
func (d *Driver) Serve(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	d.restore(ctx)
	server := http.Server{Handler: d.routes(ctx), ReadTimeout: time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(d.listener) }()
	var err error
	select {
	case err = <-failed:
	case <-ctx.Done():
	}
	cancel()
	err = errors.Join(err, server.Shutdown(context.WithoutCancel(ctx)))
	d.running.Wait()
	for _, n := range d.all() {
		n.stop()
	}
	return errors.Join(err, d.store.close())
}

// Networks counts the driver's networks.
func (d *Driver) Networks() int { return len(d.all()) }

func (d *Driver) all() []*network {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Collect(maps.Values(d.networks))
}

func (d *Driver) network(id string) (*network, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if n := d.networks[id]; n != nil {
		return n, nil
	}
	return nil, fmt.Errorf("the driver has no network %.12s in %s: remove the network, and create it again", id, d.config.StateDir)
}

func (d *Driver) keep(n *network) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.networks[n.id] = n
}

// createNetwork returns once the medium is up, so that its errors are the user's to see.
func (d *Driver) createNetwork(ctx context.Context, id string, options map[string]string) error {
	if _, err := d.network(id); err == nil {
		return nil
	}
	scenario, err := readScenario(options)
	if err != nil {
		return err
	}
	n, err := d.newNetwork(id, record{Version: stateVersion, Created: time.Now(), Options: options}, scenario)
	if err != nil {
		return err
	}
	d.keep(n)
	if err = d.store.create(id, &n.record, scenario); err == nil {
		err = n.serveHTTP(n.options.http)
	}
	if err == nil {
		n.start(ctx)
		err = n.mediumTask.await(ctx)
	}
	if err != nil {
		return errors.Join(err, d.deleteNetwork(id))
	}
	n.log.Info("network created", zap.String("http", "http://"+n.web.Addr()+"/"))
	return nil
}

func (d *Driver) deleteNetwork(id string) error {
	d.mu.Lock()
	n := d.networks[id]
	delete(d.networks, id)
	d.mu.Unlock()
	var err error
	if n != nil {
		n.stop()
		for _, endpoint := range n.endpointIDs() {
			err = errors.Join(err, n.deleteEndpoint(endpoint))
		}
		n.log.Info("network removed")
	}
	return errors.Join(err, removeNotice(id), d.store.remove(id))
}
