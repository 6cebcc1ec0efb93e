package driver

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

const ownAddr = "02:00:00:00:00:2a"

const appsFile = `
x-app: &app {image: $IMAGE, command: [httpd, -f, -h, /www], dns: ` + deafDNS + `, cap_drop: [ALL], cap_add: [NET_RAW], stop_signal: SIGKILL}
services:
  server:
    <<: *app
    mac_address: "` + ownAddr + `"
    ports: ["127.0.0.1::80"]
    networks: {default: {aliases: [www], ipv4_address: $V4.42, ipv6_address: "$V6::42"}}
  sensor: *app
networks:
  default:
    driver: $DRIVER
    driver_opts: {scenario: $SCENARIO, phy: 11a, com.docker.network.driver.mtu: 1400}
    enable_ipv6: true
    ipam: {config: [{subnet: $V4.0/24}, {subnet: "$V6::/64"}]}
`

const appsScenario = `
phy: 11b
stations:
  - {name: sensor, mac: dcf}
topology:
  links:
    - {between: sensor, state: down}
    - {from: server, to: sensor, ack_loss: 1%}
    - {at: 1h, between: [server, sensor], state: down}
    - {between: [server, camera], loss: 50%}
`

func TestWhatWorksOnABridgeWorksOnTheAir(t *testing.T) {
	t.Parallel()
	d := newDriver(t).start()
	subnet := rand.IntN(256) // two runs at once must differ
	v4, v6 := fmt.Sprint("10.213.", subnet), fmt.Sprint("fd77:213:", subnet)
	d.Shell = d.With("V4="+v4, "V6="+v6, "SCENARIO="+d.write("wlan.yaml", appsScenario))
	d.write("compose.yaml", appsFile)
	d.compose("up --detach")
	server, first := d.containers("server")[0], d.containers("sensor")[0]
	reaches := func(from string, targets ...string) {
		t.Helper()
		for _, to := range targets {
			sent := d.look().station(server).Delivered
			if d.in(from, "ping -c1 -W20 "+to).Succeeds(); d.look().station(server).Delivered == sent {
				t.Errorf("the answer from %s to %s went round the air", to, from)
			}
		}
	}

	t.Log("names, aliases, fixed addresses and IPv6")
	reaches(first, "-4 server", "-4 www", "-6 server", "-s1372 "+v4+".42", v6+"::42")
	v, bare := d.look(), bareMAC(t)
	addr := v.station(server).Addr.String()
	rig.Contains(t, d.in(server, "cd /sys/class/net/eth0; cat address mtu tun_flags").Succeeds(), addr+" 1400 0x")
	if !strings.Contains(d.docker("inspect", server), ownAddr) {
		t.Log("this Compose does not give mac_address to this Docker")
	} else if addr != ownAddr {
		t.Errorf("the server's hardware address is %s", addr)
	}
	if s := v.station(server); v.PHY != "11a" || s.MAC != bare || s.IP.String() != v4+".42/24" || v.station(first).MAC != "dcf" {
		t.Errorf("on %s are %+v", v.PHY, v.Stations)
	}

	t.Log("a published port")
	response, err := http.Get("http://" + d.docker("port", server, "80") + "/hello")
	rig.Check(t, err)
	if text, _ := io.ReadAll(response.Body); response.Body.Close() != nil || string(text) != "hello" {
		t.Errorf("the port answers %q", text)
	}

	t.Log("a new replica has its service's links, and the changes to them")
	d.link("sensor server --one-way --loss 2%")
	d.compose("up --detach --no-recreate --scale sensor=2")
	second := d.containers("sensor")[1]
	reaches(second, "server")
	d.in(second, "ping -c1 -W1 "+first).Fails()
	if v := d.look(); v.link(first, second).Up || v.link(server, second).AckLoss != 0.01 || v.link(second, server).Loss != 0.02 || v.link(server, second).Loss != 0 {
		t.Errorf("the links are %+v", v.Links)
	}

	t.Log("a restart keeps the hardware address")
	d.docker("restart", first)
	reaches(first, "server")
	if was, is := v.station(first).Addr, d.look().station(first).Addr; is != was {
		t.Errorf("%v became %v", was, is)
	}

	t.Log("connect, with a second network in common")
	guest, bridge := d.name+"-guest", d.name+"_bridge"
	d.docker("network create --internal", bridge)
	d.docker("run --detach --name", guest, "--dns", deafDNS, "--network", bridge, d.image, "sleep", "600")
	d.docker("network connect --alias visitor --driver-opt mac=l-zc", d.network(), guest)
	reaches(guest, "server")
	reaches(server, "visitor")
	if mac := d.look().station(guest).MAC; mac != "l-zc" {
		t.Errorf("the guest runs %s", mac)
	}
	d.docker("network connect", bridge, second)
	d.docker("restart", second)
	table := d.Lmac("status --docker " + d.network())
	page := regexp.MustCompile(`Live page: (\S+)`).FindStringSubmatch(table.Succeeds())[1]
	rig.Contains(t, table.Stderr.String(), fmt.Sprintf("share the network %q", bridge), `the scenario names "camera"`)

	t.Log("the live page")
	browser := rig.OpenBrowser(t, page)
	for _, name := range []string{server, second, guest} {
		browser.Await("the page shows "+name, fmt.Sprintf("document.body.innerText.includes(%q)", name))
	}

	t.Log("disconnect, and names that are not there")
	d.docker("network disconnect", d.network(), guest)
	if devices := d.in(guest, "cat /proc/net/dev").Succeeds(); strings.Count(devices, "eth") != 1 || d.look().station(guest).Name != "" {
		t.Errorf("the guest still has its station, or more than one of\n%s", devices)
	}
	d.Lmac("link --down server "+guest+" --docker "+d.network()).Fails(guest, first, `"sensor"`)
	d.Lmac("link --down server server --docker " + d.network()).Fails("two stations")
	d.Lmac("status --docker " + bridge).Fails("driver is bridge")
	d.Lmac("status --docker "+d.name+"_absent").Fails("no Docker network", "docker network ls")
	d.downLeavesNothing()
}

// bareMAC is what a station runs when it is told nothing.
func bareMAC(t *testing.T) string {
	_, medium := rig.StartMedium(t)
	return rig.Status[struct{ MAC string }](rig.StartDaemon(t, "station --radio=udp:"+medium)).MAC
}

func TestBadOptionsFailTheCreation(t *testing.T) {
	t.Parallel()
	d := newDriver(t).start()
	taken := rig.StartDaemon(t, "medium --listen=127.0.0.1:0").HTTP
	for option, want := range map[string]string{
		"loss=lots":     `loss: "lots" must be`,
		"colour=blue":   `unknown option "colour"`,
		"http=" + taken: "address already in use",
		"scenario=" + d.write("bad.yaml", "phy: 11b\nmac: aloha\n"): `bad.yaml:2: mac: "aloha" must be one of`,
	} {
		d.Start("docker", "network", "create", "--driver", d.name, "-o", option, d.network()).Fails(want)
	}
	if left := d.Run("ls", d.state); left != "" || len(d.Children()) > 0 {
		t.Errorf("they left %q and the processes %v", left, d.Children())
	}
	d.Start(d.command()...).Fails("another driver")
	rig.Unprivileged(t).Lmac("docker").Fails("needs root")
}

func TestTimedLinksOddNamesAndAnAccessPoint(t *testing.T) {
	t.Parallel()
	d := newDriver(t).start()
	long, short := d.name+strings.Repeat("-long", 15), d.name+"-short"
	scenario := d.write("wlan.yaml", fmt.Sprintf("topology: {links: [{at: 4s, from: %s, to: sink, loss: 25%%}]}", short))
	d.docker("network create --internal -o mac=ap-l-zc -o scenario="+scenario+" --driver", d.name, d.network())
	run := func(name string) {
		d.docker("run --detach --dns", deafDNS, "--name", name, "--network", d.network(), d.image, "sleep", "600")
	}
	run(short)
	run(long)
	rig.Contains(t, d.link(long+" "+short+" --loss 1%"), long[:40], short+": up, loss 1%")
	rig.Poll(t, 200*time.Millisecond, "the rule's time comes", func() bool { return d.look().link(short, "sink").Loss == 0.25 })

	t.Log("a name passes to another container")
	d.docker("rename", short, d.name+"-old")
	run(short)
	d.Lmac("status --wait-up --stations 3 --docker " + d.network()).Succeeds()
	d.in(d.name+"-old", "ping -c1 -w20 "+short).Succeeds()
	d.child("--access-point")
}
