// Package priority puts the air ahead of the programs that use it, as a real card is.
// Linux keeps a niceness for each thread, which the threads and processes that it makes inherit.
package priority

import (
	"os"
	"strconv"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// Nicenesses. A thread at the highest weighs as much as 87 at the usual.
const usual, highest = 0, -20

var raised atomic.Bool

// Raise gives this process the highest priority. It does nothing without
// CAP_SYS_NICE, or if the user has chosen a niceness.
func Raise() {
	const offset = 20 // from which the kernel takes the niceness, to keep its answer positive
	if answer, err := unix.Getpriority(unix.PRIO_PROCESS, 0); err != nil || offset-answer != usual {
		return
	}
	raiseThreads()
	raiseThreads() // those that were made meanwhile
}

func raiseThreads() {
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		id, _ := strconv.Atoi(thread.Name())
		if err := unix.Setpriority(unix.PRIO_PROCESS, id, highest); err == nil {
			raised.Store(true)
		}
	}
}

// RestoreThread undoes [Raise] for the calling thread, which must be locked, and so for a program that it starts.
func RestoreThread() {
	if raised.Load() {
		_ = unix.Setpriority(unix.PRIO_PROCESS, unix.Gettid(), usual) // lowering is always allowed
	}
}
