package compare

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A situation is a scenario, and the targets that auto must meet in it besides
// those that hold everywhere.
type situation struct {
	name    string
	yaml    string
	targets []target
	drift   float64 // the share of slots that every station miscounts
	window  int     // DCF's smallest, unless it is the PHY's
}

// kinds draw situations at random.
var kinds = []struct {
	name string
	draw func(dice) situation
}{
	{"cell", cell}, {"lossy", lossyCell}, {"fading", fadingCell}, {"uneven", unevenCell}, {"hidden", hiddenEqual}, {"pair", hiddenPair}, {"unequal", hiddenUnequal}, {"chain", chain}, {"scattered", scattered},
	{"neighbours", neighbours}, {"loaded", loadedNeighbours}, {"unheard", hiddenNeighbours}, {"light", lightAlone}, {"calls", lightBeside}, {"broadcast", broadcasters},
	{"guests", guests}, {"intruder", intruder}, {"drift", drifting}, {"window", smallWindow},
}

type dice struct{ *rand.Rand }

func (d dice) from(low, high int) int { return low + d.IntN(high-low+1) }

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// crowd is as likely to be below ten as above.
func (d dice) crowd() int { return d.from(1, oneOf(d, 4, 16, 40, 100)) }

// situation draws a PHY and a payload, and measures from 10 s after the last change.
func (d dice) situation(name string, lastChange int, body string, targets ...target) situation {
	phy, payload := oneOf(d, "11b", "11b", "11a", "paper"), oneOf(d, 300, 1000, 1000, 1500)
	seconds := 30
	if phy == "11a" { // as many frames
		seconds = 8
	}
	return situation{
		name:    fmt.Sprintf("%s, %s, %d B", name, phy, payload),
		yaml:    fmt.Sprintf("mac: auto\nphy: %s\npayload: %d\nwarmup: %ds\nduration: %ds\n%s", phy, payload, lastChange+10, lastChange+10+seconds, body),
		targets: targets,
	}
}

func cell(d dice) situation {
	n, loss := d.crowd(), oneOf(d, 0, 0, d.from(1, 10), 10)
	return d.situation(fmt.Sprintf("%d at %d%% loss", n, loss), 0, fmt.Sprintf("to: sink\nstations: %d\nloss: %d%%", n, loss), nearTheBest, fair)
}

func lossyCell(d dice) situation {
	n, loss := d.crowd(), d.from(20, 30)
	return d.situation(fmt.Sprintf("%d at %d%% loss", n, loss), 0, fmt.Sprintf("to: sink\nstations: %d\nloss: %d%%", n, loss), aboveDCF(1.05))
}

// fadingCell loses frames in runs, as hidden senders also make it do.
func fadingCell(d dice) situation {
	n, enter, leave := d.crowd(), d.from(1, 5), oneOf(d, 10, 25, 50)
	return d.situation(fmt.Sprintf("%d, %d%% in and %d%% out", n, enter, leave), 0,
		fmt.Sprintf("to: sink\nstations: %d\nburst: {enter: %d%%, leave: %d%%}", n, enter, leave))
}

// unevenCell has two kinds of station, of which one has a bad link and frames of another size.
func unevenCell(d dice) situation {
	near, far, payload := d.from(1, oneOf(d, 2, 12)), d.from(1, oneOf(d, 2, 12)), oneOf(d, 200, 1000, 1500)
	link := oneOf(d, "loss: 0", "loss: 20%", "loss: 50%", "ack_loss: 20%", "burst: {enter: 2%, leave: 20%}")
	return d.situation(fmt.Sprintf("%d, and %d with %d B and %s", near, far, payload, link), 0, fmt.Sprintf(
		"stations: [{name: ap, traffic: none}, {count: %d, to: ap}, {name: far, count: %d, to: ap, payload: %d}]\ntopology: {links: [{from: far, to: ap, %s}]}",
		near, far, payload, link))
}

// hiddenGroups all send to one receiver, and hear only it and their own group.
func hiddenGroups(sizes ...int) string {
	stations, links := "stations:\n  - {name: ap, traffic: none}\n", "topology:\n  links:\n"
	for i, n := range sizes {
		stations += fmt.Sprintf("  - {name: %c, count: %d, to: ap}\n", 'p'+i, n)
		for j := range i {
			links += fmt.Sprintf("    - {between: [%c, %c], state: down}\n", 'p'+i, 'p'+j)
		}
	}
	return stations + links
}

func hiddenEqual(d dice) situation {
	n, loss := d.from(1, oneOf(d, 2, 8)), oneOf(d, 0, 0, 0, d.from(1, 10))
	sizes := []int{n, n, n}[:oneOf(d, 2, 2, 2, 3)]
	return d.situation(fmt.Sprintf("%v at %d%% loss", sizes, loss), 0, fmt.Sprintf("loss: %d%%\n", loss)+hiddenGroups(sizes...), aboveDCF(1.2))
}

// hiddenPair is where DCF does best among hidden stations, and where one most easily takes over.
func hiddenPair(d dice) situation {
	n, loss := oneOf(d, 1, 1, 2), oneOf(d, 0, 0, d.from(1, 10))
	return d.situation(fmt.Sprintf("[%d %[1]d] at %d%% loss", n, loss), 0, fmt.Sprintf("loss: %d%%\n", loss)+hiddenGroups(n, n), aboveDCF(1.2))
}

func hiddenUnequal(d dice) situation {
	few := d.from(1, 4)
	sizes := []int{few, few + d.from(1, 8)}
	return d.situation(fmt.Sprint(sizes), 0, hiddenGroups(sizes...))
}

// graph is stations that each send to one other, or to none if that is -1.
func graph(to []int, linked func(i, j int) bool) string {
	stations, links := "stations:\n", "topology:\n  default: down\n  links:\n"
	for i, receiver := range to {
		if receiver < 0 {
			stations += fmt.Sprintf("  - {name: n%d, traffic: none}\n", i)
		} else {
			stations += fmt.Sprintf("  - {name: n%d, to: n%d}\n", i, receiver)
		}
		for j := range i {
			if linked(i, j) {
				links += fmt.Sprintf("    - {between: [n%d, n%d]}\n", i, j)
			}
		}
	}
	return stations + links
}

func chain(d dice) situation {
	to := make([]int, d.from(3, 9))
	for i := range to {
		to[i] = i + 1
	}
	to[len(to)-1] = -1
	return d.situation(fmt.Sprint(len(to)), 0, graph(to, func(i, j int) bool { return i == j+1 }))
}

// scattered puts stations anywhere in a square. Most send, each to one in range.
func scattered(d dice) situation {
	places, reach := make([]complex128, d.from(4, 12)), 0.4+0.4*d.Float64()
	for i := range places {
		places[i] = complex(d.Float64(), d.Float64())
	}
	places[1] = places[0] // so that there is a link
	linked := func(i, j int) bool {
		v := places[i] - places[j]
		return i != j && real(v)*real(v)+imag(v)*imag(v) < reach*reach
	}
	to := make([]int, len(places))
	for i := range to {
		to[i] = -1
		sends := i == 0 || d.IntN(4) > 0
		for _, j := range d.Perm(len(to)) {
			if sends && linked(i, j) {
				to[i] = j
			}
		}
	}
	return d.situation(fmt.Sprintf("%d with a reach of %.2f", len(to), reach), 0, graph(to, linked))
}

func neighbours(d dice) situation {
	ours, theirs, loss := d.from(1, oneOf(d, 4, 30)), d.from(1, oneOf(d, 4, 20)), oneOf(d, 0, 0, 10, 30)
	return d.situation(fmt.Sprintf("%d beside %d at %d%% loss", ours, theirs, loss), 0,
		fmt.Sprintf("loss: %d%%\nstations: [{name: ours, count: %d}, {name: legacy, count: %d, mac: dcf}]", loss, ours, theirs), neighbourly, aboveDCF(1))
}

// loadedNeighbours is between light and saturated, where queues keep filling and running empty.
func loadedNeighbours(d dice) situation {
	heavy, timed, theirs, rate := d.from(1, 6), d.from(1, 12), d.from(1, 6), oneOf(d, 200, 500, 1000, 3000)
	return d.situation(fmt.Sprintf("%d and %d at %d kb/s beside %d", heavy, timed, rate, theirs), 0, fmt.Sprintf(
		"stations: [{count: %d}, {count: %d, traffic: poisson, rate: %dkb/s}, {name: legacy, count: %d, mac: dcf}]", heavy, timed, rate, theirs),
		neighbourly, aboveDCF(1))
}

// hiddenNeighbours are on DCF, and out of earshot.
func hiddenNeighbours(d dice) situation {
	ours, theirs := d.from(1, 6), d.from(1, 6)
	body := strings.NewReplacer("name: q,", "name: legacy, mac: dcf,", "[q,", "[legacy,").Replace(hiddenGroups(ours, theirs))
	return d.situation(fmt.Sprintf("%d hidden from %d", ours, theirs), 0, body, neighbourly, aboveDCF(1))
}

func (d dice) calls(most int) (name, group string) {
	n, rate, pattern := d.from(1, most), oneOf(d, 16, 64, 64, 128), oneOf(d, "poisson", "poisson", "constant")
	return fmt.Sprintf("%d %s at %d kb/s", n, pattern, rate), fmt.Sprintf("{name: light, count: %d, traffic: %s, rate: %dkb/s, payload: 160}", n, pattern, rate)
}

func lightAlone(d dice) situation {
	name, group := d.calls(12)
	return d.situation(name, 0, "to: sink\nstations: ["+group+"]", promptAlone)
}

func lightBeside(d dice) situation {
	name, group := d.calls(4)
	heavy := d.from(1, oneOf(d, 4, 12))
	return d.situation(fmt.Sprintf("%s beside %d", name, heavy), 0, fmt.Sprintf("to: sink\nstations: [{name: heavy, count: %d}, %s]", heavy, group), promptBeside)
}

func broadcasters(d dice) situation {
	n, others := d.from(2, oneOf(d, 4, 30)), oneOf(d, 0, d.from(1, 8))
	groups := []string{fmt.Sprintf("{name: crier, count: %d, to: broadcast}", n), fmt.Sprintf("{count: %d, to: sink}", others)}
	return d.situation(fmt.Sprintf("%d beside %d", n, others), 0, "stations: ["+strings.Join(groups[:1+min(others, 1)], ", ")+"]")
}

func guests(d dice) situation {
	stay, leave, join, mac := d.from(1, 30), d.from(1, 60), d.from(1, oneOf(d, 3, 40)), oneOf(d, "auto", "auto", "dcf")
	return d.situation(fmt.Sprintf("%d stay, %d %s leave, %d join", stay, leave, mac, join), 6,
		fmt.Sprintf("to: sink\nstations: [{count: %d}, {count: %d, mac: %s, join: 2s, leave: 6s}, {count: %d, join: 6s}]", stay, leave, mac, join), nearTheBest, fair)
}

// intruder has hidden senders appear at 4 s. They stay, or leave at 8 s.
func intruder(d dice) situation {
	n := d.from(1, 6)
	if d.IntN(2) == 0 {
		return d.situation(fmt.Sprintf("%d appear behind %[1]d", n), 4, strings.Replace(hiddenGroups(n, n), "name: q,", "name: q, join: 4s,", 1), aboveDCF(1.2))
	}
	return d.situation(fmt.Sprintf("1 has left %d", n), 8, strings.Replace(hiddenGroups(n, 1), "name: q,", "name: q, join: 4s, leave: 8s,", 1), nearTheBest, fair)
}

func drifting(d dice) situation {
	s := cell(d)
	s.drift = 0.01
	return s
}

// smallWindow has the windows of EDCA's voice and video.
func smallWindow(d dice) situation {
	s := oneOf(d, cell, neighbours, hiddenEqual)(d)
	s.window, s.targets = oneOf(d, 4, 8), nil
	s.name += fmt.Sprint(", window ", s.window)
	return s
}
