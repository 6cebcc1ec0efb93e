// Package leanstart makes a program that imports it cheaper to start.
// Go initialises it before nearly all others, as it imports so little.
package leanstart

import "runtime"

// A station does one thing at a time, and idle threads cost it wake-ups. By the time
// of main, every other core would have memory of its own.
var cores = runtime.GOMAXPROCS(1)

// UseAllCores gives the program the cores that Go, or the variable GOMAXPROCS, had allowed it.
func UseAllCores() { runtime.GOMAXPROCS(cores) }

// Both a sample of the heap and a move of the stack read the tables of each function
// on the stack, from pages that a station would never touch otherwise.
func init() {
	runtime.MemProfileRate = 0
	growStack(0)
}

// growStack has the stack moved once, while nothing is on it.
//
//go:noinline
func growStack(i int) byte {
	var room [20 << 10]byte
	return room[i]
}
