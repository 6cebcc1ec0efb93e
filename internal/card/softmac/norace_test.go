//go:build !race

package softmac

import "testing"

const settledMinutes = 10

func skipIfRacing(*testing.T) {}
