package docker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
)

const engineTimeout = 30 * time.Second

var errNotFound = errors.New("not known to Docker")

// An engine asks the Docker daemon. Its paths name no version of the API, since
// every version has the few fields that are read. A client library would slow
// the start of every station.
type engine struct {
	socket string
	http   http.Client
}

func newEngine() (*engine, error) {
	host := cmp.Or(os.Getenv("DOCKER_HOST"), "unix:///var/run/docker.sock")
	socket, local := strings.CutPrefix(host, "unix://")
	if !local {
		return nil, fmt.Errorf("DOCKER_HOST: %q must be a unix:// socket, since the WLAN runs on Docker's own host", host)
	}
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", socket)
	}
	return &engine{socket, http.Client{Timeout: engineTimeout, Transport: &http.Transport{DialContext: dial, DisableKeepAlives: true}}}, nil
}

// get decodes the answer into to, unless that is nil.
func (e *engine) get(ctx context.Context, path string, to any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://docker"+path, nil)
	if err != nil {
		return err
	}
	response, err := e.http.Do(request)
	if err != nil {
		return fmt.Errorf("asking Docker: %w: see that it runs and that this user may use it, or set DOCKER_HOST", errors.Unwrap(err))
	}
	defer func() { _ = response.Body.Close() }()
	switch {
	case response.StatusCode == http.StatusNotFound:
		return errNotFound
	case response.StatusCode != http.StatusOK:
		var failure struct{ Message string }
		_ = json.NewDecoder(response.Body).Decode(&failure)
		return fmt.Errorf("asking Docker at %s: %s", e.socket, cmp.Or(failure.Message, response.Status))
	case to == nil:
		return nil
	}
	return json.NewDecoder(response.Body).Decode(to)
}

func (e *engine) answersWithin(ctx context.Context, limit time.Duration) bool {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return e.get(ctx, "/_ping", nil) == nil
}

// An engineNetwork is a network as Docker knows it.
type engineNetwork struct {
	ID, Name, Driver string
	Containers       map[string]struct{ Name, EndpointID string }
}

func (e *engine) network(ctx context.Context, nameOrID string) (n engineNetwork, err error) {
	err = e.get(ctx, "/networks/"+url.PathEscape(nameOrID), &n)
	return n, err
}

// containerAt returns the name of an endpoint's container, or "".
func (n *engineNetwork) containerAt(endpoint string) string {
	for _, c := range n.Containers {
		if c.EndpointID == endpoint {
			return c.Name
		}
	}
	return ""
}

// A container is what the driver knows of one.
type container struct {
	name, service string
	others        []string // the names of its other networks
}

// container finds an endpoint's container. Docker's calls do not name it, and to
// inspect a container that is joining would block, so this takes it from the list.
func (e *engine) container(ctx context.Context, network, endpoint string) (container, error) {
	n, err := e.network(ctx, network)
	c := container{name: n.containerAt(endpoint)}
	if err == nil && c.name == "" {
		err = errNotFound
	}
	if err != nil {
		return c, fmt.Errorf("the container of endpoint %.12s: %w", endpoint, err)
	}
	var list []struct {
		Labels          map[string]string
		NetworkSettings struct{ Networks map[string]struct{} }
	}
	filters, _ := json.Marshal(map[string][]string{"name": {"^/" + regexp.QuoteMeta(c.name) + "$"}})
	err = e.get(ctx, "/containers/json?all=1&filters="+url.QueryEscape(string(filters)), &list)
	for _, listed := range list {
		c.service = listed.Labels["com.docker.compose.service"]
		for name := range listed.NetworkSettings.Networks {
			if name != n.Name && !strings.HasPrefix(n.ID, name) {
				c.others = append(c.others, name)
			}
		}
	}
	slices.Sort(c.others)
	return c, err
}
