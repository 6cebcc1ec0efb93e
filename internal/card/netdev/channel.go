package netdev

import (
	"cmp"
	"fmt"

	"github.com/learning-mac/lmac/internal/card/radiotap"
)

// A Channel is a 20 MHz channel at 2.4 or 5 GHz.
type Channel int

// DefaultChannel is one that every country allows.
const DefaultChannel Channel = 6

// Tuning checks a channel number and a rate in Mb/s, alone and together. Zero
// stands for the default of either.
func Tuning(number int, mbps float64) (Channel, radiotap.Rate, error) {
	channel := cmp.Or(Channel(number), DefaultChannel)
	if channel.Frequency() == 0 {
		return 0, 0, fmt.Errorf("channel %d: must be from 1 to 14 (2.4 GHz) or from 32 to 177 (5 GHz)", number)
	}
	rate, err := radiotap.RateOf(cmp.Or(mbps, radiotap.DefaultRate.Mbps()))
	if err == nil && rate.DSSS() && channel > 14 {
		err = fmt.Errorf("rate %v: does not exist on %v, use 6 Mb/s or more", rate, channel)
	}
	return channel, rate, err
}

// Frequency returns the centre in MHz, or 0 if there is no such channel.
func (c Channel) Frequency() int {
	switch {
	case c >= 1 && c <= 13:
		return 2407 + 5*int(c)
	case c == 14:
		return 2484
	case c >= 32 && c <= 177:
		return 5000 + 5*int(c)
	}
	return 0
}

func (c Channel) String() string { return fmt.Sprintf("channel %d (%d MHz)", int(c), c.Frequency()) }

func channelAt(frequency int) (Channel, bool) {
	for _, c := range []Channel{Channel(frequency-2407) / 5, 14, Channel(frequency-5000) / 5} {
		if c.Frequency() == frequency {
			return c, true
		}
	}
	return 0, false
}
