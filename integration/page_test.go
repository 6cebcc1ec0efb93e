package integration

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"syscall"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestTheLivePage(t *testing.T) {
	const long = "y-is-the-long-name-of-a-container-in-a-compose-project-1"
	medium, address := rig.StartMedium(t)
	page := rig.OpenBrowser(t, "http://"+medium.HTTP+"/")
	page.Await("it says how to start", `!document.getElementById("empty").hidden`)
	startSenders(t, medium, address, "<b>x</b>", long)

	page.Await("the name is text", `document.querySelector("#stations td").textContent === "<b>x</b>"`)
	page.Await("it has converged", `document.getElementById("state").textContent === "converged"`)
	page.Await("the chart has a figure", `document.getElementById("throughput-now").textContent > 0.3`)
	page.Await("the raster has each station's colour", `(() => {
		const raster = document.getElementById("raster");
		const pixels = new Set(new Uint32Array(raster.getContext("2d").getImageData(0, 0, raster.width, raster.height).data.buffer));
		const pen = document.createElement("canvas").getContext("2d");
		const keys = [...document.querySelectorAll("#stations .key")];
		return keys.length === 2 && keys.every((key) => {
			pen.fillStyle = key.style.background;
			pen.fillRect(0, 0, 1, 1);
			return pixels.has(new Uint32Array(pen.getImageData(0, 0, 1, 1).data.buffer)[0]);
		});
	})()`)
	page.Await("each station has a delay", `(() => {
		const column = [...document.querySelectorAll("#stations th")].findIndex((th) => th.textContent.startsWith("Delay"));
		return [...document.querySelectorAll("#stations tbody tr")].every((row) => row.cells[column].textContent > 0);
	})()`)
	page.Resize(360, 740)
	for what, expression := range map[string]string{
		"is wider than a phone":         `document.documentElement.scrollWidth <= 360`,
		"cuts a name in the matrix":     `[...document.querySelectorAll("#matrix th, #matrix th *")].every((e) => e.scrollWidth <= e.clientWidth && e.scrollHeight <= e.clientHeight + 1)`,
		"lacks the report's warning":    `document.getElementById("lateness").textContent.endsWith("` + report.LatenessWarning + `")`,
		"made markup of a name":         `![...document.querySelectorAll("b")].some((b) => b.textContent === "x")`,
		"loaded something from outside": `performance.getEntriesByType("resource").every((r) => r.name.startsWith(location.origin))`,
	} {
		if page.Eval(expression) != true {
			t.Errorf("the page %s", what)
		}
	}

	for _, mark := range []string{"×", "✓"} {
		page.Eval(`document.querySelector("#matrix button").click()`)
		rig.Until(medium, "the link follows the click", func(m *status.Medium) bool { return len(m.Links) == 2 && m.Links[0].Up == (mark == "✓") })
		page.Await("the matrix follows the link", `document.querySelector("#matrix button").textContent === "`+mark+`"`)
	}
	rig.Lmac(t, "link "+long+" sink --down --one-way --http "+medium.HTTP).Succeeds()
	page.Await("drops have their cause", `/\d retry limit/.test(document.getElementById("stations").textContent)`)
	page.Eval(`document.forms[0].elements.loss.value = "lots"; document.querySelector("button[value=loss]").click()`)
	page.Await("a bad loss is explained", `document.getElementById("link-error").textContent.includes("must be from 0 to 1")`)

	medium.Signal(syscall.SIGTERM)
	page.Await("it notices the medium's end", `document.getElementById("state").textContent.includes("does not answer")`)
}

func TestThePageKeepsARunsLastFigures(t *testing.T) {
	run := rig.StartDaemon(t, "run --stations 2 --mac l-mac --to broadcast --duration 1h")
	page := rig.OpenBrowser(t, "http://"+run.HTTP+"/")
	const counted = `/\d sent,\s[\d,]+ received/.test(document.getElementById("stations").textContent)`
	page.Await("broadcasts are counted", counted)
	rig.Contains(t, rig.Lmac(t, "status "+run.HTTP).Succeeds(), "received by any station", "queueing included", "DELAY")
	_, metrics := run.Request(http.MethodGet, "/metrics", "")
	rig.Contains(t, metrics, `lmac_air_broadcasts_received_total{station="sta1"}`, `lmac_station_delay_seconds{station="sta1",statistic="p99"}`)
	run.Signal(syscall.SIGINT)
	page.Await("it says that the run has ended", `document.querySelector("#state:not(.bad)").textContent.startsWith("the run has ended") && `+counted)
}

func TestThePapersPageFitsAPhone(t *testing.T) {
	out := t.TempDir()
	rig.Lmac(t, "paper --only eigenvalues --out "+out).Succeeds()
	site := httptest.NewServer(http.FileServer(http.Dir(out)))
	t.Cleanup(site.Close)
	page := rig.OpenBrowser(t, site.URL)
	page.Resize(360, 740)
	const fits = `[...document.querySelectorAll("td, img, p")].every((e) => e.getBoundingClientRect().right <= 360) && document.querySelector("td").clientWidth > 250`
	if page.Eval(fits) != true {
		t.Error("it needs scrolling sideways, or its claims are squeezed")
	}
}

func TestAnotherSitesPageCannotCutALink(t *testing.T) {
	medium, address := rig.StartMedium(t)
	startSenders(t, medium, address, "a", "b")
	site := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "<p>Another site") }))
	t.Cleanup(site.Close)
	page := rig.OpenBrowser(t, site.URL)
	sent := page.Eval(`fetch("http://` + medium.HTTP + `/links", {method: "POST", mode: "no-cors", body: '{"from": "a", "to": "b", "up": false}'}).then(() => true)`)
	if links := mediumStatus(medium).Links; sent != true || len(links) > 0 {
		t.Errorf("sent: %v; links: %v", sent, links)
	}
}
