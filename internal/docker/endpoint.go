package docker

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/learning-mac/lmac/internal/scenario"
)

// A station has joinLimit to get on the air. Meanwhile, every pingEvery, the
// driver sees whether Docker answers at all.
const (
	joinLimit = time.Minute
	pingEvery = 3 * time.Second
)

func (n *network) endpointIDs() []string {
	n.mu.Lock()
	defer n.mu.Unlock()
	return slices.Collect(maps.Keys(n.record.Endpoints))
}

func (n *network) createEndpoint(id string, e endpointRecord) error {
	if err := apply(scenario.StationKeys, e.Options, &scenario.Settings{}); err != nil {
		return err
	}
	if stale := n.holderOf(e); stale != "" && stale != id { // Docker gives out no address twice
		if err := n.deleteEndpoint(stale); err != nil {
			return err
		}
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if _, exists := n.record.Endpoints[id]; !exists {
		n.record.Endpoints[id] = e
	}
	return n.save()
}

// holderOf returns the endpoint that has e's IP address, or "".
func (n *network) holderOf(e endpointRecord) string {
	n.mu.Lock()
	defer n.mu.Unlock()
	for id, other := range n.record.Endpoints {
		if e.IP.IsValid() && other.IP == e.IP {
			return id
		}
	}
	return ""
}

func (n *network) deleteEndpoint(id string) error {
	n.stopStation(id)
	if err := removeTAP(id); err != nil {
		return err
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if _, exists := n.record.Endpoints[id]; !exists {
		return nil
	}
	delete(n.record.Endpoints, id)
	return n.save()
}

// join returns when the endpoint's station is on the air, so that the container's
// first packets are not lost.
func (n *network) join(ctx context.Context, id, netns string) error {
	n.stopStation(id)
	e, err := n.setNetns(id, netns)
	if err == nil && (e.Netns == "" || !hasTAP(id, e.Netns)) {
		err = makeTAP(id, e.Addr, n.options.mtu)
	}
	if err == nil {
		n.mu.Lock()
		s := n.startStation(ctx, id)
		n.mu.Unlock()
		err = n.awaitStation(ctx, s)
	}
	if err != nil {
		return errors.Join(err, n.leave(id), removeTAP(id))
	}
	return nil
}

// awaitStation does not wait for a Docker that is starting. That joins the
// containers that restart with it before it will tell anyone their names.
func (n *network) awaitStation(ctx context.Context, s *station) error {
	for deadline := time.Now().Add(joinLimit); time.Now().Before(deadline); {
		select {
		case <-s.task.settled:
			return s.task.err
		case <-time.After(pingEvery):
		}
		if !n.driver.engine.answersWithin(ctx, pingEvery) {
			n.log.Warn("Docker does not answer, so a container starts before its station")
			return nil
		}
	}
	return fmt.Errorf("the container's station is not on the air after %v: see the driver's log", joinLimit)
}

// leave keeps the interface, which Docker has yet to take out of the container.
func (n *network) leave(id string) error {
	n.stopStation(id)
	if _, err := n.setNetns(id, ""); !errors.Is(err, errNoEndpoint) {
		return err
	}
	return nil
}

var errNoEndpoint = errors.New("the driver does not know this endpoint: start the container again")

// setNetns returns the endpoint as it was.
func (n *network) setNetns(id, netns string) (endpointRecord, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	was, exists := n.record.Endpoints[id]
	if !exists {
		return was, errNoEndpoint
	}
	e := was
	e.Netns = netns
	n.record.Endpoints[id] = e
	return was, n.save()
}
