package docker

import (
	"context"
	"errors"
	"time"

	"go.uber.org/zap"
)

// Docker gives up on a call after some 15 s, and then goes on by itself. So what
// it was removing as the driver started is gone after secondSweep.
const (
	sweepRetry  = 2 * time.Second
	secondSweep = 20 * time.Second
)

// restore starts the stored networks. One that cannot be read stays on disk.
func (d *Driver) restore(ctx context.Context) {
	for _, id := range d.store.list() {
		var endpoints []string
		n, err := d.reopen(id)
		if err != nil {
			d.config.Log.Error("cannot bring a network back", zap.String("network", id), zap.Error(err))
		} else {
			endpoints = n.endpointIDs()
			d.keep(n)
			n.start(ctx)
		}
		d.running.Go(func() {
			if d.sweepWhenAnswered(ctx, id, endpoints) && sleep(ctx, secondSweep) {
				d.sweepWhenAnswered(ctx, id, endpoints)
			}
		})
	}
}

func (d *Driver) reopen(id string) (*network, error) {
	r, scenario, err := d.store.load(id)
	if err != nil {
		return nil, err
	}
	n, err := d.newNetwork(id, r, scenario)
	if err != nil {
		return nil, err
	}
	address := n.options.http
	if last, err := readNotice(id); err == nil {
		address = last.HTTP // for the pages that are open
	}
	if err = n.serveHTTP(address); err != nil {
		n.log.Warn("the live page moves to another port", zap.Error(err))
		err = n.serveHTTP(anyPort)
	}
	return n, err
}

func (d *Driver) sweepWhenAnswered(ctx context.Context, id string, endpoints []string) bool {
	for tries := 0; ; tries++ {
		err := d.sweep(ctx, id, endpoints)
		if err == nil || ctx.Err() != nil {
			return err == nil
		}
		if tries == 0 {
			d.config.Log.Warn("cannot clear up after the last driver yet", zap.String("network", id), zap.Error(err))
		}
		if !sleep(ctx, sweepRetry) {
			return false
		}
	}
}

// sweep removes what Docker removed while no driver was there to be told.
func (d *Driver) sweep(ctx context.Context, id string, endpoints []string) error {
	known, err := d.engine.network(ctx, id)
	if errors.Is(err, errNotFound) {
		return d.deleteNetwork(id)
	}
	n, gone := d.network(id)
	if err != nil || gone != nil {
		return err
	}
	for _, endpoint := range endpoints {
		if known.containerAt(endpoint) == "" {
			err = errors.Join(err, n.deleteEndpoint(endpoint))
		}
	}
	return err
}
