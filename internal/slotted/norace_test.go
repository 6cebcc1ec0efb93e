//go:build !race

package slotted

import "testing"

const settledMinutes = 10

func skipIfRacing(*testing.T) {}
