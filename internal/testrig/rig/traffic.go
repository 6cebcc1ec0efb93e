package rig

import (
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/learning-mac/lmac/internal/sys/namespace"
)

// Run runs command lines, whose words have no spaces, in the host's namespace,
// and returns what the last one printed.
func (h Host) Run(lines ...string) (out string) {
	h.T.Helper()
	for _, line := range lines {
		out = h.Start(line).Succeeds()
	}
	return out
}

// Reaches waits until a ping is answered.
func (h Host) Reaches(ip string) {
	h.T.Helper()
	h.Run("ping -n -c 1 -i 0.1 -w 50 " + ip)
}

// Shows waits until "ip link" says something of an interface.
func (h Host) Shows(link, text string) {
	h.T.Helper()
	Eventually(h.T, link+" shows "+text, func() bool { return strings.Contains(h.Run("ip link show "+link), text) })
}

// Pings are how a series of them went.
type Pings struct {
	Lost        float64 // a share
	Median, P99 time.Duration
}

// Ping sends count pings, 20 a second, and then ten that do not count.
func (h Host) Ping(count int, options string) (p Pings) {
	h.T.Helper()
	ping := h.Start(fmt.Sprintf("ping -n -i 0.05 -W 1 -c %d %s", count+10, options)) // since ping does not wait long for its last
	_ = ping.Wait()                                                                  // it fails if none is answered
	times := ping.RoundTrips(count)
	if slices.Sort(times); len(times) > 0 {
		p.Median, p.P99 = times[len(times)/2], times[(len(times)-1)*99/100]
	}
	p.Lost = 1 - float64(len(times))/float64(count)
	return p
}

// RoundTrips are the times that a ping has printed for its first count requests.
func (p *Process) RoundTrips(count int) (times []time.Duration) {
	p.t.Helper()
	for _, match := range regexp.MustCompile(`icmp_seq=(\d+) .*time=(\S+) ms`).FindAllStringSubmatch(p.Stdout.String(), -1) {
		took, err := time.ParseDuration(match[2] + "ms")
		Check(p.t, err)
		if seq, _ := strconv.Atoi(match[1]); seq <= count {
			times = append(times, took)
		}
	}
	return times
}

// ConnectTCP connects to an address of another host, and returns both ends until the test ends.
func (h Host) ConnectTCP(to Host, address string) (near, far net.Conn) {
	h.T.Helper()
	var listener net.Listener
	Check(h.T, namespace.Do(to.Netns, func() (err error) { listener, err = net.Listen("tcp", address); return err }))
	defer func() { _ = listener.Close() }()
	Check(h.T, namespace.Do(h.Netns, func() (err error) { near, err = net.DialTimeout("tcp", address, Patience); return err }))
	h.T.Cleanup(func() { _ = near.Close() })
	far, err := listener.Accept()
	Check(h.T, err)
	h.T.Cleanup(func() { _ = far.Close() })
	return near, far
}

// ListenUDP opens a socket in the host's namespace until the test ends. For a
// multicast address, it joins that group on an interface.
func (h Host) ListenUDP(address, link string) (conn *net.UDPConn) {
	h.T.Helper()
	Check(h.T, namespace.Do(h.Netns, func() error {
		local, err := net.ResolveUDPAddr("udp", address)
		if err != nil || !local.IP.IsMulticast() {
			conn, err = net.ListenUDP("udp", local)
			return err
		}
		on, err := net.InterfaceByName(link)
		if err == nil {
			conn, err = net.ListenMulticastUDP("udp", on, local)
		}
		return err
	}))
	h.T.Cleanup(func() { _ = conn.Close() })
	Check(h.T, conn.SetDeadline(time.Now().Add(Patience)))
	return conn
}
