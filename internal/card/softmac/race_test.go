//go:build race

package softmac

// The model is one goroutine, so the race detector can only slow it.
const racing = true
