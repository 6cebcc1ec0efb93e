//nolint:errcheck,bodyclose // these are shown in the docs, as short as they can be
package lmactest_test

import (
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/learning-mac/lmac/lmactest"
)

func TestOverWiFi(t *testing.T) {
	wlan := lmactest.New(t, "{phy: 11b, loss: 10%, stations: [server, phone]}")
	listener, _ := wlan.Station("server").Listen("tcp", ":80")
	go http.Serve(listener, http.NotFoundHandler())
	if _, err := wlan.Station("phone").HTTPClient().Head("http://server/"); err != nil {
		t.Fatal(err)
	}
	t.Log(wlan.Report().Delivered, "frames crossed the air")
	wlan.Cut("phone", "server") // now see how your client copes
}

func TestADownloadTakesItsAirtime(t *testing.T) {
	body := make([]byte, 2<<20)
	wlan := lmactest.New(t, "{phy: 11b, mac: dcf, queue: 256, stations: [server, phone]}") // a queue that drops nothing
	listener, _ := wlan.Station("server").Listen("tcp", ":80")
	go http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Write(body) }))
	start := wlan.Report().AirTime
	response, err := wlan.Station("phone").HTTPClient().Get("http://server/")
	if err != nil {
		t.Fatal(err)
	}
	got, _ := io.Copy(io.Discard, response.Body)
	took := wlan.Report().AirTime - start
	// In µs, for each 1,420 bytes: a frame (1289), TCP's answer (256), an ACK and gaps for each (263),
	// 17 slots of backoff that the two count together, and 6% of a collision.
	want := time.Duration(len(body)/1420) * (1289 + 256 + 2*263 + 17*20 + 1339*6/100) * time.Microsecond
	if int(got) != len(body) || (took-want).Abs() > want/10 {
		t.Errorf("%d bytes took %v, and the airtime predicts %v", got, took, want)
	}
	t.Log(took, "against", want)
}
