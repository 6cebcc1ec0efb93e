package bench

import (
	"flag"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/observe/status"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

var farthest = flag.Float64("farthest", 55, "whole metres, from 54, at which BenchmarkWiFiWalk turns back")

// stream keeps one connection of the kernel's TCP busy, and counts the bytes that arrive.
func (v venue) stream() *atomic.Int64 {
	sender, receiver := v.from.ConnectTCP(v.to, v.to.IPv4+":5000")
	go func() {
		for chunk, err := make([]byte, 1<<16), error(nil); err == nil; {
			_, err = sender.Write(chunk)
		}
	}()
	var arrived atomic.Int64
	go func() {
		for chunk, n, err := make([]byte, 1<<16), 0, error(nil); err == nil; arrived.Add(int64(n)) {
			n, err = receiver.Read(chunk)
		}
	}()
	return &arrived
}

// A step is a short part of a walk.
type step struct{ metres, goodput, rate, attempts float64 } // the last since the start

const (
	stepTime = 250 * time.Millisecond
	reach    = 51.4 // metres, at which the signal is -82 dBm
)

// walk goes from 5 m to beyond reach and back at 4 m/s, and then stands.
func (v venue) walk(farthest float64) (steps []step) {
	arrived, ticker := v.stream(), time.NewTicker(stepTime)
	defer ticker.Stop()
	for i := -8.0; i < 2*(farthest-5)+8; i++ {
		s := step{metres: max(5, farthest-math.Abs(farthest-5-i))}
		if code, answer := v.Request(http.MethodPost, "/positions", fmt.Sprintf(`{"station": "sta1", "position": [%g, 0]}`, s.metres)); code != http.StatusOK {
			v.b.Fatal(answer)
		}
		before, started := arrived.Load(), time.Now()
		<-ticker.C
		s.goodput = 8e-6 * float64(arrived.Load()-before) / time.Since(started).Seconds()
		walker := rig.Status[status.Medium](v.Daemon).Stations[0]
		s.rate, s.attempts = walker.RateMbps, walker.Attempts
		steps = append(steps, s)
	}
	return steps
}

// lag tells a busy host from a busy air.
func (v venue) lag() string {
	lag := rig.Status[status.Medium](v.Daemon).LagMs
	return fmt.Sprintf("the host's lag: p99 %.1f ms, at most %.1f ms", lag.P99, lag.Max)
}

func meanGoodput(steps []step, from, to float64) float64 {
	var sum, n float64
	for _, s := range steps {
		if s.metres >= from && s.metres <= to {
			sum, n = sum+s.goodput, n+1
		}
	}
	return sum / n
}

func BenchmarkWiFiWalk(b *testing.B) {
	inVenuesOf(b, "11n", []string{"dcf", "auto"}, 2, func(v venue) {
		farthest := *farthest
		steps := v.walk(farthest)
		fmt.Printf("%s: metres, goodput, rate and attempts: %.0f\n", v.mac, steps)
		turn := slices.IndexFunc(steps, func(s step) bool { return s.metres == farthest })
		out, back := steps[4:turn+1], steps[turn:]
		levels := []float64{meanGoodput(out, 5, 20), meanGoodput(out, 33, 39), meanGoodput(out, 45, 51), meanGoodput(out, 54, farthest)}
		falls := levels[1] < 0.95*levels[0] && levels[2] < 0.95*levels[1] && levels[2] > 0.25*levels[0] && levels[3] == 0
		row{"TCP at 5-20, 33-39, 45-51 and over 53 m on the way out, " + v.mac, fmt.Sprintf("%.1f Mb/s", levels), v.lag(), "falls in steps to 0", falls}.add()

		edge := slices.IndexFunc(back, func(s step) bool { return s.metres < reach })
		attempts, back := back[edge-1].attempts, back[edge:]
		silent := time.Duration(slices.IndexFunc(back, func(s step) bool { return s.attempts > attempts })) * stepTime
		recovered := slices.IndexFunc(back, func(s step) bool { return s.goodput >= 0.8*levels[2] })
		took := time.Duration(recovered+1) * stepTime
		row{"back in range until 80% of that at the edge, " + v.mac, took.String(), fmt.Sprint("TCP itself sent nothing for ", silent), "2s", recovered >= 0 && took <= 2*time.Second}.add()
		home := meanGoodput(back, 5, 20)
		row{"back at 5-20 m, " + v.mac, fmt.Sprintf("%.1f Mb/s", home), fmt.Sprintf("before: %.1f Mb/s", levels[0]), "90%", home >= 0.9*levels[0]}.add()
	})
}

func BenchmarkWiFiVoice(b *testing.B) {
	inVenuesOf(b, "11n", []string{"dcf", "auto"}, 6, func(v venue) {
		server, uploaders, phone := v.Hosts[0], v.Hosts[1:5], v.Hosts[5]
		phone.Reaches(server.IPv4)
		var uploads []rig.Iperf
		for i, h := range uploaders {
			server.ListenIperf(strconv.Itoa(5201 + i))
			uploads = append(uploads, h.Iperf(server, strconv.Itoa(5201+i), "--time 22"))
		}
		plain := phone.Ping(60, server.IPv4)
		for _, from := range []struct {
			name string
			rig.Host
		}{{"a fifth station", phone}, {"one of the four", uploaders[0]}} {
			p := from.Ping(150, "-Q 0xb8 "+server.IPv4)
			row{
				"voice-marked ping beside four uploads, from " + from.name + ", " + v.mac, fmt.Sprintf("%.1f%% lost, median %v, p99 %v", 100*p.Lost, p.Median, p.P99),
				fmt.Sprintf("unmarked: median %v, p99 %v", plain.Median, plain.P99), "2% lost, p99 20ms", p.Lost <= 0.02 && p.P99 < 20*time.Millisecond,
			}.add()
		}
		var sum float64
		for _, upload := range uploads {
			sum += upload.ReceivedMbps()
		}
		row{"those uploads, " + v.mac, fmt.Sprintf("%.1f Mb/s", sum), v.lag(), "half of 65 Mb/s", sum > 32.5}.add()
	})
}
