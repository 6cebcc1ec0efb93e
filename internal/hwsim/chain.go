package hwsim

import (
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/radio"
)

// The flags of a step, as mac80211_hwsim.h numbers them.
const (
	stepRTS = 1 << 0
	stepHT  = 1 << 3
	step40  = 1 << 5
	stepVHT = 1 << 8
	step80  = 1 << 9
	step160 = 1 << 10
)

const (
	maxSteps = 4
	noStep   = 0xff
	// The kernel's table of legacy rates has 802.11b's four first, at 2.4 GHz alone.
	dsssRates, ofdmRates = 4, 8
)

// A chain is the rates that the kernel's rate control wants a frame tried at, in order.
type chain struct {
	steps [maxSteps]step
	len   int // at least 1
}

type step struct {
	index    uint8 // the kernel's
	attempts int
	vector   phy.Vector
	rts      bool
}

func is5GHz(frequency int) bool { return frequency > 3000 }

// parseChain takes two bytes for each step from rates, and three from flags,
// which older kernels leave out. What has no usable step goes once at the lowest rate.
func parseChain(rates, flags []byte, frequency int) (c chain) {
	for i := 0; i < maxSteps && 2*i+2 <= len(rates); i++ {
		var f uint16
		if 3*i+3 <= len(flags) {
			f = native.Uint16(flags[3*i+1:])
		}
		s := step{rates[2*i], max(1, int(rates[2*i+1])), vectorOf(int(rates[2*i]), f, frequency), f&stepRTS != 0}
		if s.index >= 0x80 {
			break
		}
		c.steps[i], c.len = s, i+1
	}
	if c.len == 0 {
		c.steps[0], c.len = step{attempts: 1, vector: vectorOf(0, 0, frequency)}, 1
	}
	return c
}

// vectorOf gives the lowest rate for one that does not exist.
func vectorOf(index int, flags uint16, frequency int) phy.Vector {
	width := 20
	switch {
	case flags&step160 != 0:
		width = 160
	case flags&step80 != 0:
		width = 80
	case flags&step40 != 0:
		width = 40
	}
	var v phy.Vector
	switch legacy := index + firstLegacy(frequency); {
	case flags&stepVHT != 0:
		v = phy.VectorOf(phy.VHT, index&15, width, index>>4+1)
	case flags&stepHT != 0 && index < 32:
		v = phy.VectorOf(phy.HT, index&7, width, index>>3+1)
	case legacy < dsssRates+ofdmRates:
		v = legacyVector(legacy)
	}
	if !v.Exists() {
		return legacyVector(firstLegacy(frequency))
	}
	return v
}

func firstLegacy(frequency int) int {
	if is5GHz(frequency) {
		return dsssRates
	}
	return 0
}

func legacyVector(i int) phy.Vector {
	if i < dsssRates {
		return phy.VectorOf(phy.DSSS, i, 20, 1)
	}
	return phy.VectorOf(phy.OFDM, i-dsssRates, 20, 1)
}

// legacyIndex is all that the kernel can be told of a received rate. From
// 802.11n on it is that of the fastest OFDM rate that is not above it.
func legacyIndex(received radio.Vector, frequency int) int {
	v, i := phy.Vector(received), dsssRates+ofdmRates-1
	if v.Format() == phy.DSSS {
		return v.MCS()
	}
	for i > dsssRates && legacyVector(i).Rate() > v.Rate() {
		i--
	}
	return i - firstLegacy(frequency)
}

// after returns the step of the attempt that follows so many, or nil if they were all.
func (c *chain) after(attempts int) *step {
	for i := range c.len {
		if attempts -= c.steps[i].attempts; attempts < 0 {
			return &c.steps[i]
		}
	}
	return nil
}

// spent writes the chain as far as so many attempts took it.
func (c *chain) spent(attempts int) []byte {
	b := make([]byte, 0, 2*maxSteps)
	for _, s := range c.steps {
		if used := min(attempts, s.attempts); used > 0 {
			b, attempts = append(b, s.index, byte(used)), attempts-used
		} else {
			b = append(b, noStep, 0)
		}
	}
	return b
}
