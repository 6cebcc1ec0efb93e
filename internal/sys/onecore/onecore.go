// Package onecore keeps a program that imports it on one core from its start, until [Leave].
//
// A station does one thing at a time, and idle threads cost it wake-ups. To give
// the other cores up in main would cost a sixteenth of its start, since each has
// memory of its own by then. Go initialises this package early, as it imports so little.
package onecore

import "runtime"

var cores = runtime.GOMAXPROCS(1)

// Leave gives the program the cores that Go, or the variable GOMAXPROCS, had allowed it.
func Leave() { runtime.GOMAXPROCS(cores) }
