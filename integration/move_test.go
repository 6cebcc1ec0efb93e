package integration

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/web/api"
)

// startWalker runs a station that sends to another, and one whose time has not come.
func startWalker(t *testing.T, phy, name, keys string) rig.Daemon {
	run := rig.StartDaemon(t, "run", rig.TempFile(t, "s.yaml", fmt.Sprintf(`{phy: %s, duration: 2h, stations: [
		{name: %q, to: ap, traffic: constant, rate: 4Mb/s, %s}, {name: ap, traffic: none}, {name: late, join: 1h}]}`, phy, name, keys)))
	awaitWalker(run, "it sends", func(m *status.Member) bool { return m.Delivered > 0 })
	return run
}

func awaitWalker(run rig.Daemon, what string, holds func(*status.Member) bool) *status.Member {
	return &rig.Until(run, what, func(m *status.Medium) bool { return len(m.Stations) > 0 && holds(&m.Stations[0]) }).Stations[0]
}

func TestRateFollowsMovesAndSignals(t *testing.T) {
	for phy, top := range map[string]float64{"11a": 54, "11n": 65} { // the first starts as the simple air
		t.Run(phy, func(t *testing.T) {
			run := startWalker(t, phy, "phone", "")
			lmac := func(line string) string { return rig.Lmac(t, line+" --http "+run.HTTP).Succeeds() }
			rig.Contains(t, lmac("move phone -27,36"), "phone is at -27,36\n")
			awaitWalker(run, "it slows down at 45 m", func(m *status.Member) bool { return m.SignalDBm == -80.25 && m.RateMbps < 0.75*top })
			rig.Contains(t, lmac("status"), "SIGNAL", "-27,36", "-80.2 dBm")
			_, metrics := run.Request(http.MethodGet, "/metrics", "")
			rig.Contains(t, metrics, `lmac_station_signal_dbm{station="phone"} -80.25`, `lmac_station_rate_bytes_per_second{station="phone"} `)
			if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); err != nil || len(problems) > 0 {
				t.Error(problems, err)
			}
			rig.Contains(t, lmac("link phone ap --signal -50"), "ap -> phone: up, loss 0%, signal -50 dBm")
			awaitWalker(run, "it speeds up", func(m *status.Member) bool { return m.SignalDBm == -50 && m.RateMbps == top })
			lmac("link phone ap --signal auto")
			awaitWalker(run, "the position counts again", func(m *status.Member) bool { return m.SignalDBm == -80.25 })
		})
	}
}

func TestABadMoveChangesNothing(t *testing.T) {
	run := startWalker(t, "11a", "a", "position: [1, 2, 3]")
	for line, want := range map[string]string{
		"move a": "a station and a position", "move a 5": "two or three numbers", "move a -5": "two or three numbers",
		"move nobody 1,1": `no station is named "nobody"`, "link a ap --signal 70": "from -150 to -1 dBm",
	} {
		rig.Lmac(t, line+" --http "+run.HTTP).Fails(want)
	}
	for body, want := range map[string]string{
		`{"station": "b", "position": [1, 1]}`:       "404 .*no station is named",
		`{"station": "late", "position": [1, 1]}`:    "400 .*not on the air now",
		`{"station": "a", "position": [1]}`:          "400 .*two or three numbers",
		`{"station": "a", "position": [1, 2, 3, 4]}`: "400 .*two or three numbers",
		`{"station": "a", "position": [1e9, 0]}`:     "400 .*up to a million",
		`{"station": "a", "position": [null, 0]}`:    "400 .*two or three numbers",
		`{"station": "a", "position": null}`:         "400 .*needs a station and a position",
		`{"station": "a", "x": 1}`:                   "400 .*unknown field.*a request looks like",
	} {
		if code, answer := run.Request(http.MethodPost, "/positions", body); !regexp.MustCompile(want).MatchString(fmt.Sprint(code, " ", answer)) {
			t.Errorf("%s: %d %s", body, code, answer)
		}
	}
	isAt := func(want air.Position) {
		t.Helper()
		var got api.Positions
		_, answer := run.Request(http.MethodGet, "/positions", "")
		if rig.Check(t, json.Unmarshal([]byte(answer), &got)); len(got.Positions) != 1 || got.Positions[0] != (status.Place{Station: "a", Position: want}) {
			t.Error(answer)
		}
	}
	isAt(air.Position{1, 2, 3})
	run.Request(http.MethodPost, "/positions", "{\"station\": \"a\", \"position\": [\n  -4.5,\n  1e-7\n]}")
	isAt(air.Position{-4.5, 1e-7})
}

func TestStationsAreDraggedOnTheMap(t *testing.T) {
	const name, marker = "<b>x</b>", `.marker[title^="<b>x</b> at"]`
	run := startWalker(t, "11n", name, "position: [20, 0, 1]")
	page := rig.OpenBrowser(t, "http://"+run.HTTP+"/")
	shows := func(text string) {
		t.Helper()
		page.Await("the map shows "+text, fmt.Sprintf(`[...document.querySelectorAll("#map :is(text, span)")].some((e) => e.textContent.includes(%q))`, text))
	}
	movesTo := func(how string, x, y float64) {
		t.Helper()
		awaitWalker(run, how+" moves it", func(m *status.Member) bool {
			return math.Hypot(m.Position[0]-x, m.Position[1]-y) < 0.5 && m.Position[2] == 1
		})
	}
	gap := func() float64 { // between the two stations, in pixels
		return page.Eval(`((a, b) => a.offsetLeft - b.offsetLeft)(...document.querySelectorAll(".marker"))`).(float64)
	}
	shows(name)
	shows("← 65 Mb/s, -70 dBm")
	page.Await("the table has rate and signal", `/65-70/.test(document.querySelector("#stations tbody tr").textContent)`)

	page.Drag(marker, gap()/2, -gap()/4, false)
	movesTo("the mouse", 30, 5)
	page.Eval("document.querySelector(`" + marker + "`).focus()")
	for range 5 {
		page.Press("ArrowDown")
	}
	movesTo("the keyboard", 30, 0)
	page.Resize(360, 740)
	page.Await("the map fits a phone", `document.documentElement.scrollWidth <= 360 && [...document.querySelectorAll(".marker")].every((m) => m.offsetLeft < 330)`)
	page.Drag(marker, -gap()/3, gap()/3, true)
	movesTo("a finger", 20, -10)

	rig.Lmac(t, "move --http "+run.HTTP, name, "90,0").Succeeds()
	shows("out of range")
}
