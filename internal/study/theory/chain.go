package theory

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
)

// MaxChainStations bounds a [Chain], whose states number 1,575 at this size.
const MaxChainStations = 24

// A StayRule is the chance that a station keeps a slot in which it collided,
// given the idle slots of that schedule.
type StayRule func(idle int) float64

// LZC is L-ZC's rule: stay with chance gamma.
func LZC(gamma float64) StayRule { return func(int) float64 { return gamma } }

// ZC is ZC's rule: the old slot counts as one more idle slot.
func ZC(idle int) float64 { return 1 / float64(idle+1) }

// BestGamma minimises [PairEigenvalue].
func BestGamma(stations, slots int) float64 { return 1 / float64(slots-stations+2) }

// PairEigenvalue is the paper's closed form for L-ZC's second eigenvalue: the
// chance that the last two colliding stations collide again.
func PairEigenvalue(stations, slots int, gamma float64) float64 {
	return gamma*gamma + (1-gamma)*(1-gamma)/float64(slots-stations+1)
}

// A Chain is the Markov chain of saturated ZC or L-ZC stations that start
// together. It steps once a schedule, and its state is the pileup.
type Chain struct {
	stations, slots int
	states          []pileup // by rising number of colliding stations; 0 absorbs
	upTo            []int    // upTo[n] states have at most n colliding stations
	index           map[pileup]int
	step            *mat.Dense
}

// NewChain builds the chain. A collision-free schedule must exist.
func NewChain(stations, slots int, stay StayRule) (*Chain, error) {
	if most := min(slots, MaxChainStations); stations < 2 || stations > most {
		return nil, fmt.Errorf("a chain on %d slots takes 2 to %d stations, not %d", slots, most, stations)
	}
	c := &Chain{stations: stations, slots: slots, index: map[pileup]int{}}
	for n := range stations + 1 {
		for _, p := range pileupsOf(n) {
			c.index[p] = len(c.states)
			c.states = append(c.states, p)
		}
		c.upTo = append(c.upTo, len(c.states))
	}
	c.step = mat.NewDense(len(c.states), len(c.states), nil)
	c.step.Set(0, 0, 1)
	for i := 1; i < len(c.states); i++ {
		from := c.states[i]
		idle := slots - (stations - from.colliding()) - len(from)
		chance := stay(idle)
		if !(chance > 0 && chance < 1) {
			return nil, fmt.Errorf("the chance of staying must be between 0 and 1, not %v", chance)
		}
		for _, s := range splits(from, chance) {
			c.scatter(c.step.RawRowView(i), s, idle)
		}
	}
	return c, nil
}

// A split is one way for colliding stations to divide into stayers and movers.
type split struct {
	stayers pileup // those that still collide where they were
	movers  int
	chance  float64
}

// splits lets a binomial number stay in each slot of p.
func splits(p pileup, stay float64) []split {
	all := []split{{chance: 1}}
	for _, size := range []byte(p) {
		var next []split
		found := map[split]int{}
		for stayed := range size + 1 {
			moved := int(size - stayed)
			chance := float64(combin.Binomial(int(size), moved)) * math.Pow(stay, float64(stayed)) * math.Pow(1-stay, float64(moved))
			for _, s := range all {
				outcome := split{stayers: s.stayers.with(stayed), movers: s.movers + moved}
				if _, ok := found[outcome]; !ok {
					found[outcome], next = len(next), append(next, outcome)
				}
				next[found[outcome]].chance += s.chance * chance
			}
		}
		all = next
	}
	return all
}

// scatter adds to row where a split leads. Movers go only to slots that were
// idle, so they can meet each other but nobody else.
func (c *Chain) scatter(row []float64, s split, idle int) {
	for _, met := range c.states[:c.upTo[s.movers]] {
		if chance := scatterChance(met, s.movers, idle); chance > 0 {
			row[c.index[s.stayers.with([]byte(met)...)]] += s.chance * chance
		}
	}
}

// first is the distribution of the first schedule, when everyone picks at random.
func (c *Chain) first() []float64 {
	row := make([]float64, len(c.states))
	c.scatter(row, split{movers: c.stations, chance: 1}, c.slots)
	return row
}

// MeanSchedules is the mean time to converge, counting the first
// collision-free schedule.
func (c *Chain) MeanSchedules() (float64, error) {
	// With Q the steps between colliding states, (I−Q)·t = 1 gives the
	// schedules with a collision that lie ahead of each.
	n := len(c.states) - 1
	var system mat.Dense
	system.Scale(-1, c.step.Slice(1, n+1, 1, n+1))
	ahead := mat.NewVecDense(n, nil)
	for i := range n {
		system.Set(i, i, system.At(i, i)+1)
		ahead.SetVec(i, 1)
	}
	if err := ahead.SolveVec(&system, ahead); err != nil {
		return 0, fmt.Errorf("solving the chain: %w", err)
	}
	return 1 + mat.Dot(mat.NewVecDense(n, c.first()[1:]), ahead), nil
}

// Eigenvalues returns the largest eigenvalue among the states with n colliding
// stations, at index n from 2 up. That number never grows, so the matrix is
// block triangular, and the greatest of these is the chain's second eigenvalue.
func (c *Chain) Eigenvalues() ([]float64, error) {
	largest := make([]float64, c.stations+1)
	for n := 2; n <= c.stations; n++ {
		var eigen mat.Eigen
		from, to := c.upTo[n-1], c.upTo[n]
		if !eigen.Factorize(c.step.Slice(from, to, from, to), mat.EigenNone) {
			return nil, fmt.Errorf("found no eigenvalues for %d colliding stations", n)
		}
		for _, v := range eigen.Values(nil) {
			largest[n] = max(largest[n], cmplx.Abs(v))
		}
	}
	return largest, nil
}
