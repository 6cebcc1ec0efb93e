//go:build race

package softmac

import "testing"

// The model is one goroutine, so the race detector can only slow it. The long
// runs belong to a plain go test.
const settledMinutes = 1

func skipIfRacing(t *testing.T) {
	t.Skip("a long run on one goroutine: run it without -race")
}
