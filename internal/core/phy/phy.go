// Package phy describes the emulated physical layers: their timing, their rates,
// how long a frame lasts, and how likely noise is to destroy it.
package phy

import "time"

const us = time.Microsecond

// A PHY is a set of timings and rates. Rate, AckRate, Ack, Preamble and Airtime
// are those of a station that is told nothing else, and all that the simple air needs.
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
	OFDM       bool // alone, at 5 GHz; otherwise the band is 2.4 GHz
	airtime    func(payload int64) time.Duration

	formats []Format // the oldest first
	// extension is the silence that ends an OFDM frame at 2.4 GHz.
	extension time.Duration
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

var (
	// Paper is Table 1 of the paper, taken literally.
	Paper = &PHY{
		Name: "paper", Rate: 11e6, AckRate: 11e6, Slot: 20 * us, SIFS: 10 * us, DIFS: 50 * us,
		Preamble: at11Mbps(24), Ack: at11Mbps(32 + 14), AckTimeout: 50 * us, MinWindow: 32, Payload: 1020,
		airtime: func(payload int64) time.Duration { return at11Mbps(24 + 32 + payload) },
		formats: []Format{paperFormat},
	}
	// B is 802.11b at 11 Mb/s with the long preamble.
	B = &PHY{
		Name: "11b", Rate: 11e6, AckRate: 11e6, Slot: 20 * us, SIFS: 10 * us, DIFS: 50 * us,
		Preamble: 192 * us, Ack: 203 * us, MinWindow: 32, Payload: 1000,
		airtime: func(payload int64) time.Duration { return (192 + ceilDiv(8*(DataOverhead+payload), 11)) * us },
		formats: []Format{DSSS},
	}
	// A is 802.11a at 54 Mb/s, with acknowledgements at 24 Mb/s.
	A = &PHY{
		Name: "11a", Rate: 54e6, AckRate: 24e6, Slot: 9 * us, SIFS: 16 * us, DIFS: 34 * us,
		Preamble: 20 * us, Ack: 28 * us, MinWindow: 16, Payload: 1500, OFDM: true,
		// 16 service bits and 6 tail bits, in symbols of 216 bits and 4 µs.
		airtime: func(payload int64) time.Duration { return (20 + 4*ceilDiv(22+8*(DataOverhead+payload), 216)) * us },
		formats: []Format{OFDM},
	}
	// G is 802.11g, with the long slot that an ad hoc network must use.
	G = derive(PHY{Name: "11g", Slot: 20 * us, SIFS: 10 * us, formats: []Format{DSSS, OFDM}, extension: 6 * us})
	// N is 802.11n at 5 GHz, with a guard interval of 800 ns.
	N = derive(PHY{Name: "11n", Slot: 9 * us, SIFS: 16 * us, OFDM: true, formats: []Format{OFDM, HT}})
	// AC is 802.11ac, likewise, and with one user at a time.
	AC = derive(PHY{Name: "11ac", Slot: 9 * us, SIFS: 16 * us, OFDM: true, formats: []Format{OFDM, HT, VHT}})
	// AX is 802.11ax, likewise.
	AX = derive(PHY{Name: "11ax", Slot: 9 * us, SIFS: 16 * us, OFDM: true, formats: []Format{OFDM, HT, VHT, HE}})
	// All lists every PHY.
	All = []*PHY{Paper, B, A, G, N, AC, AX}
)

// derive fills in what follows from a PHY's slot, SIFS and formats.
func derive(p PHY) *PHY {
	v := p.Fastest(20, 1)
	p.DIFS, p.MinWindow, p.Payload = p.SIFS+2*p.Slot, 16, 1500
	p.Rate, p.AckRate, p.Ack, p.Preamble = v.Rate(), v.Answer().Rate(), p.Duration(v.Answer(), AckLen), v.Preamble()
	p.airtime = func(payload int64) time.Duration { return p.Duration(v, DataOverhead+int(payload)) }
	return &p
}

// Format is the newest that the PHY has.
func (p *PHY) Format() Format { return p.formats[len(p.formats)-1] }

// Simple reports whether the simple air can carry the PHY.
func (p *PHY) Simple() bool { return len(p.formats) == 1 }

// Aggregates reports whether the PHY is 802.11n or later.
func (p *PHY) Aggregates() bool { return p.Format() >= HT }

func at11Mbps(bytes int64) time.Duration { return time.Duration((bytes*8000 + 5) / 11) }

func ceilDiv(a, b int64) time.Duration { return time.Duration((a + b - 1) / b) }
