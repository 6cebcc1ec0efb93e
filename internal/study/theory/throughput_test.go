package theory

import (
	"math"
	"testing"

	"github.com/learning-mac/lmac/internal/core/phy"
)

func TestScheduleThroughputOnThePapersPHY(t *testing.T) {
	timing := TimingOf(phy.Paper, 1020)
	for stations, want := range map[int]float64{8: 0.8098, 16: 0.8279} {
		if got := timing.ScheduleThroughput(stations, 16); math.Abs(got-want) > 5e-5 {
			t.Errorf("N=%d: %v, want %v", stations, got, want)
		}
	}
}

func TestOversubscribedThroughputMatchesEveryPlacement(t *testing.T) {
	timing := Timing{Payload: 3, Success: 4, Collision: 5, Idle: 1}
	const slots = 4
	var payload, elapsed float64
	for placement := range slots * slots * slots { // of three stations too many
		spoiled := float64(len(map[int]bool{placement % slots: true, placement / slots % slots: true, placement / slots / slots: true}))
		payload += (slots - spoiled) * timing.Payload
		elapsed += (slots-spoiled)*timing.Success + spoiled*timing.Collision
	}
	if got, want := timing.ScheduleThroughput(slots+3, slots), payload/elapsed; math.Abs(got-want) > 1e-12 {
		t.Errorf("%v, want %v", got, want)
	}
}

func TestDCFWithoutARetryLimitSolvesBianchisEquations(t *testing.T) {
	const window, doublings = 32, 5
	model := DCF{MinWindow: window, MaxWindow: window << doublings, Attempts: 500}
	for _, stations := range []int{1, 2, 10, 50} {
		send, p := model.Solve(stations)
		wantSend := 2 * (1 - 2*p) / ((1-2*p)*(window+1) + p*window*(1-math.Pow(2*p, doublings)))
		wantP := 1 - math.Pow(1-send, float64(stations-1))
		if math.Abs(send-wantSend) > 1e-9 || math.Abs(p-wantP) > 1e-9 {
			t.Errorf("N=%d: τ=%v p=%v, want %v and %v", stations, send, p, wantSend, wantP)
		}
	}
}

func TestALoneDCFStationWaitsHalfAWindow(t *testing.T) {
	timing := Timing{Payload: 30, Success: 40, Collision: 50, Idle: 1}
	got := DCF{MinWindow: 32, MaxWindow: 1024, Attempts: 7}.Throughput(timing, 1)
	if want := 30 / (40 + 15.5); math.Abs(got-want) > 1e-9 {
		t.Errorf("%v, want %v", got, want)
	}
}
