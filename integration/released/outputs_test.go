package released

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// surveyOutputs covers what the commands print for programs, without a daemon.
func surveyOutputs(s survey) {
	const small = " --stations 3 --duration 1s"
	for source, line := range map[string]string{
		"version":               "version",
		"sim":                   "sim" + small,
		"sim, never converging": "sim --mac dcf" + small,
		"sim --runs":            "sim --runs 2" + small,
		"sim --sweep":           "sim --runs 2 --sweep mac=l-mac,l-zc" + small,
		"run":                   "run --speed max" + small,
		"paper":                 "paper --only fairness",
	} {
		s.noteKeys(source, s.Lmac(line+" --json").Succeeds())
	}
	check := s.Lmac("check none0 --json")
	check.Fails()
	s.noteKeys("check", check.Stdout.String())

	for source, csv := range map[string]string{
		"sim --sweep": s.Lmac("sim --sweep mac=l-mac,l-zc" + small).Succeeds(),
		"paper":       rig.ReadFile(s.T, s.Dir, "lmac-paper/fairness.csv"),
	} {
		header, _, _ := strings.Cut(csv, "\n")
		for column := range strings.SplitSeq(header, ",") {
			s.note("%s: the CSV has %s", source, column)
		}
	}
}

// surveyRoutes covers the daemons' HTTP, and the commands that use it.
func surveyRoutes(s survey) {
	medium := s.Daemon("medium --listen=127.0.0.1:0 --pcap=air.pcap")
	sender := s.Daemon("station --name=a --traffic=saturated --radio=udp:" + medium.MediumAddr())
	s.Lmac("station --name=b --radio=udp:" + medium.MediumAddr())
	rig.Until(medium, "both have sent a tally", func(m status.Medium) bool {
		return len(m.Stations) == 2 && m.Stations[0].Frames != nil && m.Stations[1].Frames != nil
	})
	silent, err := net.ListenPacket("udp", "127.0.0.1:0")
	rig.Check(s.T, err)
	defer func() { _ = silent.Close() }()
	lonely := s.Daemon("station --radio=udp:" + silent.LocalAddr().String())

	const change = `{"from": "a", "to": "b", "one_way": true, "up": true, "loss": "1%", "ack_loss": 0.01, "burst": {"enter": 0.1, "leave": 0.5, "loss": 0.9}}`
	s.noteRoute("medium", medium, "POST /links", change)
	s.noteRoute("medium, given a stranger", medium, "POST /links", `{"from": "a", "to": "c", "up": true}`)
	s.noteRoute("medium, given nonsense", medium, "POST /links", `{"loss": 7}`)
	s.noteRoute("medium", medium, "GET /links", "")
	s.noteRoute("station", sender, "GET /", "")
	s.noteRoute("station without a medium", lonely, "GET /healthz", "")
	s.noteRoute("station without a medium", lonely, "GET /status", "")
	page, _ := medium.Request(http.MethodGet, "/", "")
	s.note("medium: GET / answers %d", page)
	s.noteKeys("link", s.Lmac("link a b --burst 1%,20% --json --http", medium.HTTP).Succeeds())
	for who, d := range map[string]rig.Daemon{"medium": medium, "station": sender} {
		s.noteKeys("status of a "+who, s.Lmac("status --wait-up --json", d.HTTP).Succeeds())
		s.noteRoute(who, d, "GET /status", "")
		s.noteRoute(who, d, "GET /healthz", "")
		s.noteMetrics(who, d)
	}
	s.noteToken()
}

func (s survey) noteRoute(who string, d rig.Daemon, route, body string) {
	method, path, _ := strings.Cut(route, " ")
	code, answer := d.Request(method, path, body)
	s.note("%s: %s answers %d", who, route, code)
	s.noteKeys(who+": "+route, answer)
}

func (s survey) noteMetrics(who string, d rig.Daemon) {
	_, text := d.Request(http.MethodGet, "/metrics", "")
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(text))
	rig.Check(s.T, err)
	for name, family := range families {
		if !strings.HasPrefix(name, "lmac_") {
			continue // the Go runtime's are not ours to promise
		}
		for _, metric := range family.GetMetric() {
			var labels []string
			for _, label := range metric.GetLabel() {
				labels = append(labels, fmt.Sprintf("%s=%q", label.GetName(), label.GetValue()))
			}
			slices.Sort(labels)
			s.note("%s: %s{%s} is a %v", who, name, strings.Join(labels, ","), family.GetType())
		}
	}
}

// noteToken notes what a client shows a daemon for a stored key.
func (s survey) noteToken() {
	shown := make(chan string, 1)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { shown <- r.Header.Get("Authorization") }))
	defer server.Close()
	s.Lmac("status --key-file", rig.TempFile(s.T, "key", "a key that only tests use\n"), server.URL).Fails("not an lmac daemon")
	s.note("the test's key gives the authorization %s", <-shown)
}

// surveyAddresses covers what only stations with interfaces show.
func surveyAddresses(s survey) {
	testenv.Need(s.T, "root")
	run := s.Daemon("run --netns --stations 2")
	run.Await("The WLAN is up")
	_, answer := run.Request(http.MethodGet, "/status", "")
	s.noteKeys("run --netns: GET /status", answer)
	for _, m := range rig.Status[status.Medium](run).Stations {
		s.note("run --netns: %s has %v and %v", m.Name, m.Addr, m.IP)
	}
}
