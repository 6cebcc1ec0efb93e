package docker

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/learning-mac/lmac/internal/config/conffile"
	"github.com/learning-mac/lmac/internal/config/netaddr"
	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/scenario"
	"github.com/learning-mac/lmac/internal/web/httpd"
)

const (
	scenarioOption = "scenario"
	httpOption     = "http"
	// Docker's own options start with dockerPrefix. A compose file may have them from its days on a bridge.
	dockerPrefix = "com.docker."
	mtuOption    = "com.docker.network.driver.mtu"
	ethernetMTU  = 1500
	anyPort      = "127.0.0.1:0"
)

// keysOfARun are those of [scenario.Keys] that mean nothing to a network.
var keysOfARun = []string{"stations", "duration", "warmup"}

// options are what "docker network create -o" said.
type options struct {
	scenario    *scenario.Open
	seed        uint64
	mediumFlags []string
	http        string
	mtu         int
	warnings    []string
}

func scenarioPath(given map[string]string) (path string, ok bool) {
	for key, path := range given {
		if parse.Same(key, scenarioOption) {
			return path, true
		}
	}
	return "", false
}

// readScenario returns the file that the options name, or nil if they name none.
func readScenario(given map[string]string) ([]byte, error) {
	path, ok := scenarioPath(given)
	if !ok {
		return nil, nil
	}
	if !filepath.IsAbs(path) {
		return nil, fmt.Errorf("scenario: %q must be an absolute path, since the driver does not know your folder: write ${PWD}/%s", path, filepath.Clean(path))
	}
	data, err := conffile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("scenario: %w", err)
	}
	return data, nil
}

// parseOptions lays the options over the contents of their scenario file.
func parseOptions(given map[string]string, file []byte) (*options, error) {
	s := scenario.ForPrograms()
	if path, ok := scenarioPath(given); ok {
		if err := s.LoadBytes(path, file); err != nil {
			return nil, err
		}
	} else {
		s.Air.PHY = phy.B // that of a bare medium
	}
	o := &options{http: anyPort, mtu: ethernetMTU}
	if err := apply(o.keys(), given, s); err != nil {
		return nil, err
	}
	var err error
	if o.scenario, err = s.ResolveOpen(); err != nil {
		return nil, err
	}
	o.seed, o.warnings = s.Air.Seed, slices.Clone(o.scenario.Warnings)
	for _, key := range slices.Sorted(maps.Keys(given)) {
		if key == mtuOption {
			if o.mtu, err = parse.Int(given[key], 68, ethernetMTU); err != nil {
				return nil, parse.Invalid(key, given[key], err)
			}
		} else if strings.HasPrefix(key, dockerPrefix) {
			o.warnings = append(o.warnings, key+": has no effect on a WLAN")
		}
	}
	return o, nil
}

// keys are a scenario's, less those of a run, and the driver's own.
func (o *options) keys() (keys []scenario.Key[scenario.Scenario]) {
	for _, key := range scenario.Keys {
		set := key.Set
		if slices.ContainsFunc(scenario.AirKeys, func(k scenario.Key[scenario.Scenario]) bool { return k.Name == key.Name }) {
			key.Set = func(s *scenario.Scenario, text string) error {
				o.mediumFlags = append(o.mediumFlags, "--"+key.Name+"="+text)
				return set(s, text)
			}
		}
		if !slices.Contains(keysOfARun, key.Name) {
			keys = append(keys, key)
		}
	}
	return append(keys,
		scenario.Key[scenario.Scenario]{Name: scenarioOption, Set: func(*scenario.Scenario, string) error { return nil }},
		scenario.Key[scenario.Scenario]{Name: httpOption, Set: func(_ *scenario.Scenario, text string) error {
			if o.http = httpd.WithHost(text); netaddr.Check(o.http) != nil {
				return errors.New("must be a port or HOST:PORT, such as 7711")
			}
			return nil
		}},
	)
}

// apply sets the given options, however they are spelled, in the order of keys.
// It passes over Docker's own.
func apply[T any](keys []scenario.Key[T], given map[string]string, to *T) error {
	names := make([]string, len(keys))
	for i, key := range keys {
		names[i] = key.Name
	}
	spelled := make([]string, len(keys))
	for _, name := range slices.Sorted(maps.Keys(given)) {
		switch i, err := parse.Choice(name, names...); {
		case strings.HasPrefix(name, dockerPrefix):
		case slices.Contains(keysOfARun, name):
			return fmt.Errorf("%s: belongs to a run, while a network has a station for each container and lasts until it is removed: leave it out", name)
		case err != nil:
			return fmt.Errorf("unknown option %q (with value %q): the options allowed here are %s", name, given[name], strings.Join(names, ", "))
		case spelled[i] != "":
			return fmt.Errorf("%s: is given twice: remove one", names[i])
		default:
			spelled[i] = name
		}
	}
	for i, key := range keys {
		if spelled[i] == "" {
			continue
		}
		if err := key.Set(to, given[spelled[i]]); err != nil {
			return parse.Invalid(key.Name, given[spelled[i]], err)
		}
	}
	return nil
}
