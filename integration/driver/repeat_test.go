package driver

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
)

// call makes one of Docker's calls, and returns the answer.
func (d *driver) call(name, body string) string {
	d.T.Helper()
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true, DialContext: func(context.Context, string, string) (net.Conn, error) {
		return net.Dial("unix", d.socket())
	}}}
	response, err := client.Post("http://driver/NetworkDriver."+name, "application/json", strings.NewReader(body))
	rig.Check(d.T, err)
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	if rig.Check(d.T, err); response.StatusCode != http.StatusOK {
		d.T.Errorf("%s: %s", name, answer)
	}
	return string(answer)
}

// Docker makes a call again if the driver died before it answered.
func TestEveryCallCanBeRepeated(t *testing.T) {
	t.Parallel()
	d := newDriver(t).start()
	d.docker("network create --internal --driver", d.name, d.network())
	for _, name := range []string{d.name + "-a", d.name + "-b"} {
		d.docker("run --detach --dns", deafDNS, "--name", name, "--network", d.network(), d.image, "sleep", "600")
	}
	var c struct {
		SandboxKey string
		Networks   map[string]struct{ NetworkID, EndpointID, IPAddress, MacAddress string }
	}
	rig.Check(t, json.Unmarshal([]byte(d.docker("inspect --format", "{{json .NetworkSettings}}", d.name+"-a")), &c))
	e := c.Networks[d.network()]
	body := fmt.Sprintf(`{"NetworkID": %q, "EndpointID": %q, "SandboxKey": %q, "Interface": {"Address": "%s/16"}}`, e.NetworkID, e.EndpointID, c.SandboxKey, e.IPAddress)

	d.call("CreateNetwork", body)
	rig.Contains(t, d.call("CreateEndpoint", body), e.MacAddress)
	d.call("Join", body)
	d.in(d.name+"-a", "ping -c1 -W20 "+d.name+"-b").Succeeds()

	left := d.traces()
	d.docker("rm --force", d.name+"-a", d.name+"-b")
	d.call("Leave", body)
	d.call("DeleteEndpoint", body)
	d.docker("network rm", d.network())
	for _, name := range []string{"Leave", "DeleteEndpoint", "DeleteNetwork"} {
		d.call(name, body)
	}
	if len(left()) > 0 {
		t.Errorf("they left %q", left())
	}
}
