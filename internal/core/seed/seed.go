// Package seed derives independent random streams from one seed.
package seed

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
)

// Stream returns the stream that labels name. It depends on nothing else, so
// adding a station or a link leaves the others' streams as they were.
func Stream(seed uint64, labels ...string) *rand.Rand {
	both := &struct { // in one line of the processor's cache
		rand.Rand
		source rand.PCG
	}{source: Source(seed, labels...)}
	both.Rand = *rand.New(&both.source)
	return &both.Rand
}

// Source is the state of a [Stream], for those who keep very many.
func Source(seed uint64, labels ...string) rand.PCG {
	key := binary.BigEndian.AppendUint64(make([]byte, 0, 64), seed)
	for _, label := range labels {
		key = append(append(key, label...), 0)
	}
	sum := sha256.Sum256(key)
	return *rand.NewPCG(binary.BigEndian.Uint64(sum[:]), binary.BigEndian.Uint64(sum[8:]))
}
