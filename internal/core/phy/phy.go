// Package phy holds the timing of the emulated physical layers. Every data
// frame, broadcasts included, goes at the PHY's one rate.
package phy

import "time"

const us = time.Microsecond

// A PHY is a set of timings.
type PHY struct {
	Name             string
	Rate, AckRate    float64 // bits a second
	Slot, SIFS, DIFS time.Duration
	Ack              time.Duration
	Preamble         time.Duration // with the PHY's header: all before the first bit of the MPDU
	// AckTimeout is how much longer than its frame a failure holds the air.
	AckTimeout time.Duration
	MinWindow  int  // DCF's smallest contention window
	Payload    int  // the default payload in bytes
	OFDM       bool // at 5 GHz; otherwise DSSS at 2.4 GHz
	airtime    func(payload int64) time.Duration
}

// Airtime is how long a data frame with this payload lasts.
func (p *PHY) Airtime(payload int) time.Duration { return p.airtime(int64(payload)) }

// Success is the paper's T_S: a slot with one acknowledged frame.
func (p *PHY) Success(payload int) time.Duration {
	return p.Airtime(payload) + p.SIFS + p.Ack + p.DIFS + p.Slot
}

// Failure is the paper's T_C: a slot whose longest frame is not acknowledged.
func (p *PHY) Failure(payload int) time.Duration {
	return p.Airtime(payload) + p.AckTimeout + p.DIFS + p.Slot
}

// overhead is the 802.11 header, LLC/SNAP and FCS, in bytes.
const overhead = 36

var (
	// Paper is Table 1 of the paper, taken literally.
	Paper = &PHY{
		Name: "paper", Rate: 11e6, AckRate: 11e6, Slot: 20 * us, SIFS: 10 * us, DIFS: 50 * us,
		Preamble: at11Mbps(24), Ack: at11Mbps(32 + 14), AckTimeout: 50 * us, MinWindow: 32, Payload: 1020,
		airtime: func(payload int64) time.Duration { return at11Mbps(24 + 32 + payload) },
	}
	// B is 802.11b at 11 Mb/s with the long preamble.
	B = &PHY{
		Name: "11b", Rate: 11e6, AckRate: 11e6, Slot: 20 * us, SIFS: 10 * us, DIFS: 50 * us,
		Preamble: 192 * us, Ack: 203 * us, MinWindow: 32, Payload: 1000,
		airtime: func(payload int64) time.Duration { return (192 + ceilDiv(8*(overhead+payload), 11)) * us },
	}
	// A is 802.11a at 54 Mb/s, with acknowledgements at 24 Mb/s.
	A = &PHY{
		Name: "11a", Rate: 54e6, AckRate: 24e6, Slot: 9 * us, SIFS: 16 * us, DIFS: 34 * us,
		Preamble: 20 * us, Ack: 28 * us, MinWindow: 16, Payload: 1500, OFDM: true,
		// 16 service bits and 6 tail bits, in symbols of 216 bits and 4 µs.
		airtime: func(payload int64) time.Duration { return (20 + 4*ceilDiv(22+8*(overhead+payload), 216)) * us },
	}
	// All lists every PHY.
	All = []*PHY{Paper, B, A}
)

func at11Mbps(bytes int64) time.Duration { return time.Duration((bytes*8000 + 5) / 11) }

func ceilDiv(a, b int64) time.Duration { return time.Duration((a + b - 1) / b) }
