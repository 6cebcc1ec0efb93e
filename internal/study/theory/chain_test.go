package theory

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
	"pgregory.net/rapid"
)

// enumerate walks every joint choice of slots. choices[i][s] is the chance that
// station i picks slot s. It returns the chance of each of the chain's states.
func enumerate(c *Chain, choices [][]float64) []float64 {
	row, senders := make([]float64, len(c.states)), make([]byte, c.slots)
	var pick func(station int, chance float64)
	pick = func(station int, chance float64) {
		if station == len(choices) {
			row[c.index[pileup("").with(senders...)]] += chance
			return
		}
		for slot, p := range choices[station] {
			if p > 0 {
				senders[slot]++
				pick(station+1, chance*p)
				senders[slot]--
			}
		}
	}
	pick(0, 1)
	return row
}

// choicesAfter lays out a schedule with pileup p and applies the protocol to each station.
func choicesAfter(c *Chain, p pileup, stay StayRule) (choices [][]float64) {
	busy := append([]byte(p), slices.Repeat([]byte{1}, c.stations-p.colliding())...)
	idle := c.slots - len(busy)
	for slot, senders := range busy {
		choice := make([]float64, c.slots)
		choice[slot] = 1
		if senders > 1 {
			choice[slot] = stay(idle)
			floats.AddConst((1-stay(idle))/float64(idle), choice[len(busy):])
		}
		choices = append(choices, slices.Repeat([][]float64{choice}, int(senders))...)
	}
	return choices
}

func mustChain(t rapid.TB, stations, slots int, stay StayRule) *Chain {
	t.Helper()
	c, err := NewChain(stations, slots, stay)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestTransitionsMatchBruteForce(t *testing.T) {
	for stations := 2; stations <= 6; stations++ {
		for slots := stations; slots <= stations+2; slots++ {
			for name, stay := range map[string]StayRule{"γ=0.2": LZC(0.2), "γ=0.7": LZC(0.7), "ZC": ZC} {
				c := mustChain(t, stations, slots, stay)
				uniform := slices.Repeat([]float64{1 / float64(slots)}, slots)
				if want := enumerate(c, slices.Repeat([][]float64{uniform}, stations)); !floats.EqualApprox(c.first(), want, 1e-10) {
					t.Errorf("N=%d C=%d: first schedule is %v, want %v", stations, slots, c.first(), want)
				}
				for i, p := range c.states {
					if got, want := c.step.RawRowView(i), enumerate(c, choicesAfter(c, p, stay)); !floats.EqualApprox(got, want, 1e-10) {
						t.Errorf("N=%d C=%d %s: from %v is %v, want %v", stations, slots, name, []byte(p), got, want)
					}
				}
			}
		}
	}
}

func TestMeanIsTheSumOfTheChancesOfStillColliding(t *testing.T) {
	c := mustChain(t, 7, 8, LZC(0.4))
	want, state := 1.0, mat.NewVecDense(len(c.states), c.first())
	for range 200 {
		want += 1 - state.AtVec(0)
		state.MulVec(c.step.T(), state)
	}
	if got, err := c.MeanSchedules(); err != nil || math.Abs(got-want) > 1e-9 {
		t.Errorf("mean is %v (%v), want %v", got, err, want)
	}
}

func TestSecondEigenvalueIsThePapersClosedForm(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stations := rapid.IntRange(2, 10).Draw(t, "stations")
		slots := stations + rapid.IntRange(0, 20).Draw(t, "spare")
		gamma := rapid.Float64Range(0.01, 0.99).Draw(t, "gamma")
		c := mustChain(t, stations, slots, LZC(gamma))
		for i, p := range c.states {
			if sum := floats.Sum(c.step.RawRowView(i)); math.Abs(sum-1) > 1e-12 {
				t.Fatalf("the chances from %v add up to %v", []byte(p), sum)
			}
		}
		// The whole matrix, so as not to lean on its block structure.
		var eigen mat.Eigen
		if !eigen.Factorize(c.step, mat.EigenNone) {
			t.Fatal("no eigenvalues")
		}
		var sizes []float64
		for _, v := range eigen.Values(nil) {
			sizes = append(sizes, cmplx.Abs(v))
		}
		slices.Sort(sizes)
		blocks, err := c.Eigenvalues()
		if err != nil {
			t.Fatal(err)
		}
		want := PairEigenvalue(stations, slots, gamma)
		if whole := sizes[len(sizes)-2]; math.Abs(whole-want) > 1e-9 || math.Abs(slices.Max(blocks)-want) > 1e-9 {
			t.Fatalf("second eigenvalue is %v, and %v by blocks; want %v", whole, slices.Max(blocks), want)
		}
	})
}

func TestBestGammaMinimisesTheEigenvalue(t *testing.T) {
	for stations := 2; stations <= 16; stations++ {
		best := BestGamma(stations, 16)
		for _, other := range []float64{best - 0.001, best + 0.001} {
			if PairEigenvalue(stations, 16, other) <= PairEigenvalue(stations, 16, best) {
				t.Errorf("N=%d: γ=%v does as well as %v", stations, other, best)
			}
		}
	}
}

func TestChainRefusesWhatCannotConvergeOrFit(t *testing.T) {
	for _, c := range []struct {
		stations, slots int
		gamma           float64
	}{{1, 4, 0.5}, {5, 4, 0.5}, {MaxChainStations + 1, 64, 0.5}, {4, 4, 1}, {4, 4, 0}, {4, 4, math.NaN()}} {
		if _, err := NewChain(c.stations, c.slots, LZC(c.gamma)); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}

func BenchmarkChainOfSixteen(b *testing.B) {
	for b.Loop() {
		if _, err := mustChain(b, 16, 16, LZC(0.5)).MeanSchedules(); err != nil {
			b.Fatal(err)
		}
	}
}

// The paper's formula for the first schedule picks the slots with collisions as
// a set, where it must pick them in order.
func TestThePrintedFirstRowLacksAFactorial(t *testing.T) {
	const stations, slots = 7, 9
	factorial := func(n int) float64 { return float64(combin.NumPermutations(n, n)) }
	c := mustChain(t, stations, slots, ZC)
	for i, p := range c.states {
		alone := stations - p.colliding()
		printed := float64(combin.Binomial(slots, alone)*combin.NumPermutations(stations, alone)*combin.Binomial(slots-alone, len(p))) *
			factorial(p.colliding()) / math.Pow(slots, stations)
		alike := map[byte]float64{}
		for _, size := range []byte(p) {
			alike[size]++
			printed /= factorial(int(size)) * alike[size]
		}
		if mended := printed * factorial(len(p)); math.Abs(mended-c.first()[i]) > 1e-12 {
			t.Errorf("%v: the mended formula gives %v, want %v", []byte(p), mended, c.first()[i])
		}
	}
}
