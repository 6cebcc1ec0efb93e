package docker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/coreos/go-systemd/v22/activation"
	"go.uber.org/zap"

	"github.com/learning-mac/lmac/internal/web/httpd"
	"github.com/learning-mac/lmac/radio"
)

// pluginDir is where Docker looks for NAME.sock.
const pluginDir = "/run/docker/plugins"

// maxCall bounds a call, which lists every published port.
const maxCall = 16 << 20

// CheckName refuses what cannot be a driver's name.
func CheckName(name string) error {
	if ok, _ := regexp.MatchString(`^[a-z0-9][a-z0-9_-]{0,63}$`, name); !ok {
		return errors.New("must be 1 to 64 small letters, digits, hyphens and underscores, such as lmac")
	}
	return nil
}

// listenForDocker takes the socket that systemd passed, or else makes one.
func listenForDocker(name string) (net.Listener, error) {
	if passed, _ := activation.Listeners(); len(passed) > 0 && passed[0] != nil {
		return passed[0], nil
	}
	path := filepath.Join(pluginDir, name+".sock")
	if other, err := net.Dial("unix", path); err == nil {
		_ = other.Close()
		return nil, fmt.Errorf("a driver named %s answers at %s already: use that one, or stop it, or choose another --name", name, path)
	}
	if err := os.MkdirAll(pluginDir, 0o700); err != nil {
		return nil, err
	}
	_ = os.Remove(path) // a killed driver's
	listener, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	return listener, os.Chmod(path, 0o600)
}

// A call has the fields of all of Docker's calls.
type call struct {
	NetworkID, EndpointID string
	SandboxKey            string // the path of the container's network namespace
	Interface             struct {
		Address, AddressIPv6 netip.Prefix
		MacAddress           string
	}
	Options map[string]json.RawMessage
}

// check refuses IDs that could not stand in a path or in an interface's name.
func (c *call) check() error {
	if !isID(c.NetworkID) || c.EndpointID != "" && !isID(c.EndpointID) {
		return fmt.Errorf("%q and %q are not Docker's IDs of a network and an endpoint", c.NetworkID, c.EndpointID)
	}
	return nil
}

func isID(text string) bool {
	return len(text) >= 12 && len(text) <= 64 && strings.Trim(text, "0123456789abcdefghijklmnopqrstuvwxyz") == ""
}

// texts picks out the options that a user could have given.
func texts(options map[string]json.RawMessage) map[string]string {
	picked := map[string]string{}
	for key, raw := range options {
		var text string
		if json.Unmarshal(raw, &text) == nil {
			picked[key] = text
		}
	}
	return picked
}

type answer map[string]any

// routes speaks Docker's protocol for remote network drivers. What a call
// starts lasts until ctx is done.
func (d *Driver) routes(ctx context.Context) http.Handler {
	mux := http.NewServeMux()
	for name, fixed := range map[string]answer{
		"Plugin.Activate":                           {"Implements": []string{"NetworkDriver"}},
		"NetworkDriver.GetCapabilities":             {"Scope": "local", "ConnectivityScope": "local"},
		"NetworkDriver.EndpointOperInfo":            {"Value": answer{}},
		"NetworkDriver.ProgramExternalConnectivity": {},
		"NetworkDriver.RevokeExternalConnectivity":  {},
		"NetworkDriver.DiscoverNew":                 {},
		"NetworkDriver.DiscoverDelete":              {},
	} {
		mux.HandleFunc("POST /"+name, func(w http.ResponseWriter, _ *http.Request) { httpd.JSON(w, http.StatusOK, fixed) })
	}
	for name, serve := range map[string]func(context.Context, *call) (answer, error){
		"CreateNetwork": d.onCreateNetwork, "DeleteNetwork": d.onDeleteNetwork,
		"CreateEndpoint": d.onCreateEndpoint, "DeleteEndpoint": d.onEnd((*network).deleteEndpoint),
		"Join": d.onJoin, "Leave": d.onEnd((*network).leave),
	} {
		mux.HandleFunc("POST /NetworkDriver."+name, func(w http.ResponseWriter, r *http.Request) {
			var c call
			var reply answer
			err := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxCall)).Decode(&c)
			if err == nil {
				err = c.check()
			}
			if err == nil {
				reply, err = serve(ctx, &c)
			}
			if err != nil {
				d.config.Log.Warn("refused a call", zap.String("call", name), zap.Error(err))
				httpd.JSON(w, http.StatusInternalServerError, answer{"Err": "lmac: " + err.Error()})
				return
			}
			httpd.JSON(w, http.StatusOK, reply)
		})
	}
	return mux
}

func (d *Driver) onCreateNetwork(ctx context.Context, c *call) (answer, error) {
	var options map[string]string
	if given := c.Options["com.docker.network.generic"]; given != nil {
		if err := json.Unmarshal(given, &options); err != nil {
			return nil, fmt.Errorf("reading the options: %w", err)
		}
	}
	return answer{}, d.createNetwork(ctx, c.NetworkID, options)
}

func (d *Driver) onDeleteNetwork(_ context.Context, c *call) (answer, error) {
	return answer{}, d.deleteNetwork(c.NetworkID)
}

// onCreateEndpoint derives a hardware address from the IP address, unless the
// user set one. The neighbours' caches then stay true when a container is replaced.
func (d *Driver) onCreateEndpoint(_ context.Context, c *call) (answer, error) {
	n, err := d.network(c.NetworkID)
	if err != nil {
		return nil, err
	}
	e := endpointRecord{IP: c.Interface.Address, Options: texts(c.Options)}
	if !e.IP.IsValid() {
		e.IP = c.Interface.AddressIPv6
	}
	reply := answer{}
	if given := c.Interface.MacAddress; given == "" {
		e.Addr = radio.AddrOf(e.IP.Addr().String())
		reply["Interface"] = answer{"MacAddress": e.Addr}
	} else if err := e.Addr.UnmarshalText([]byte(given)); err != nil {
		return nil, fmt.Errorf("the hardware address %q %w", given, err)
	}
	return reply, n.createEndpoint(c.EndpointID, e)
}

// onJoin names no gateway. Docker then adds a second interface for the outside
// world and for published ports, unless the network is internal.
func (d *Driver) onJoin(ctx context.Context, c *call) (answer, error) {
	n, err := d.network(c.NetworkID)
	if err != nil {
		return nil, err
	}
	return answer{"InterfaceName": answer{"SrcName": tapName(c.EndpointID), "DstPrefix": "eth"}}, n.join(ctx, c.EndpointID, c.SandboxKey)
}

// onEnd serves a call that undoes another. What is gone already is no error.
func (d *Driver) onEnd(end func(n *network, endpoint string) error) func(context.Context, *call) (answer, error) {
	return func(_ context.Context, c *call) (answer, error) {
		n, gone := d.network(c.NetworkID)
		if gone != nil {
			return answer{}, removeTAP(c.EndpointID)
		}
		return answer{}, end(n, c.EndpointID)
	}
}
