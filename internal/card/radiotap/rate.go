package radiotap

import (
	"fmt"
	"slices"
	"time"
)

// A Rate is an 802.11a, b or g rate, in radiotap's unit of 500 kb/s.
type Rate uint8

var (
	dsssRates = []Rate{2, 4, 11, 22}
	ofdmRates = []Rate{12, 18, 24, 36, 48, 72, 96, 108}
)

// DefaultRate is 24 Mb/s, the highest that every OFDM card must support.
const DefaultRate Rate = 48

// unknownRate stands for 802.11n and later: one stream at best, on 20 MHz.
const unknownRate Rate = 130

const fcsLen = 4

// Valid reports whether r is an 802.11a, b or g rate.
func (r Rate) Valid() bool { return r.DSSS() || slices.Contains(ofdmRates, r) }

// RateOf returns the rate of this many Mb/s.
func RateOf(mbps float64) (Rate, error) {
	for _, r := range slices.Concat(dsssRates, ofdmRates) {
		if r.Mbps() == mbps {
			return r, nil
		}
	}
	return 0, fmt.Errorf("rate %v Mb/s: use 6, 9, 12, 18, 24, 36, 48 or 54, or at 2.4 GHz also 1, 2, 5.5 or 11", mbps)
}

// Mbps returns the rate in Mb/s.
func (r Rate) Mbps() float64 { return float64(r) / 2 }

// DSSS reports whether r is an 802.11b rate, which only exists at 2.4 GHz.
func (r Rate) DSSS() bool { return r == 2 || r == 4 || r == 11 || r == 22 }

func (r Rate) String() string {
	if r == 0 {
		return "an 802.11n or later rate"
	}
	return fmt.Sprintf("%v Mb/s", r.Mbps())
}

// Airtime is how long a frame of this size, with the FCS to be added, lasts.
func (r Rate) Airtime(size int) time.Duration {
	bits := 8 * (size + fcsLen)
	if r.DSSS() { // after the long preamble
		return time.Duration(192+(2*bits+int(r)-1)/int(r)) * time.Microsecond
	}
	if r == 0 {
		r = unknownRate
	}
	perSymbol := 2 * int(r) // in 4 µs; the frame has 22 service and tail bits more
	return time.Duration(20+4*((22+bits+perSymbol-1)/perSymbol)) * time.Microsecond
}
