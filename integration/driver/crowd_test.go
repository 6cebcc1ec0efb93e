package driver

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

// Each container pings the server once as it starts, by name.
const crowdFile = `
x-app: &app {image: $IMAGE, dns: ` + deafDNS + `}
services:
  server: {<<: *app, command: [sleep, "600"]}
  client: {<<: *app, command: [sh, -c, "ping -c1 -W20 server && echo answered || echo lost; sleep 600"], depends_on: [server]}
networks: {default: {driver: $NETWORK_DRIVER}}
`

// BenchmarkFiftyContainers compares "compose up" on a WLAN with the same on a bridge.
func BenchmarkFiftyContainers(b *testing.B) {
	const containers, target = 50, 2
	d := newDriver(b).start()
	d.write("compose.yaml", crowdFile)
	up := func(driver string) float64 {
		d.Shell = d.With("NETWORK_DRIVER=" + driver)
		began := time.Now()
		d.compose(fmt.Sprint("up --detach --scale client=", containers-1))
		took := time.Since(began)
		for _, client := range d.containers("client") {
			if d.Start("docker", "logs", "--follow", client).Await("answered|lost")[0] == "lost" {
				b.Errorf("on %s, the first ping of %s was not answered", driver, client)
			}
		}
		if running := len(strings.Fields(d.docker("ps --quiet --filter network=" + d.network()))); running != containers {
			b.Errorf("on %s, %d containers run", driver, running)
		}
		d.compose("down --timeout 0")
		return took.Seconds()
	}
	var bridge, wlan float64
	for b.Loop() {
		bridge += up("bridge")
		wlan += up(d.name)
	}
	b.ReportMetric(bridge/float64(b.N), "bridge-s")
	b.ReportMetric(wlan/float64(b.N), "lmac-s")
	if b.ReportMetric(wlan/bridge, "times"); wlan > target*bridge {
		b.Errorf("%.1f s is more than %d times a bridge's %.1f s", wlan, target, bridge)
	}
}
