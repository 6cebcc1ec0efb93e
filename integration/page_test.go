package integration

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"syscall"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestTheLivePage(t *testing.T) {
	medium, address := rig.StartMedium(t)
	page := rig.OpenBrowser(t, "http://"+medium.HTTP+"/")
	page.Await("it says how to start", `!document.getElementById("empty").hidden`)
	startSenders(t, medium, address, "<b>x</b>", "y")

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
	for what, expression := range map[string]string{
		"made markup of a name":         `![...document.querySelectorAll("b")].some((b) => b.textContent === "x")`,
		"loaded something from outside": `performance.getEntriesByType("resource").every((r) => r.name.startsWith(location.origin))`,
	} {
		if page.Eval(expression) != true {
			t.Errorf("the page %s", what)
		}
	}

	for _, class := range []string{"down", ""} {
		page.Eval(`document.querySelector("#matrix button").click()`)
		rig.Until(medium, "the link follows the click", func(m *status.Medium) bool { return len(m.Links) == 2 && m.Links[0].Up == (class == "") })
		page.Await("the matrix follows the link", `document.querySelector("#matrix button").className === "`+class+`"`)
	}
	page.Eval(`document.forms[0].elements.loss.value = "lots"; document.querySelector("button[value=loss]").click()`)
	page.Await("a bad loss is explained", `document.getElementById("link-error").textContent.includes("must be from 0 to 1")`)

	medium.Signal(syscall.SIGTERM)
	page.Await("it notices the medium's end", `document.getElementById("state").textContent.includes("does not answer")`)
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
