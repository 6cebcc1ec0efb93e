package dot11

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/radio"
)

func TestManyFramesAtOnceAreAsOneAtATime(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var many, single SeqWindow
		first := rapid.Uint32().Draw(t, "first")
		for range 20 {
			first += uint32(rapid.IntRange(-130, 130).Draw(t, "move"))
			var frames []radio.Frame
			var want uint64
			for i, step, span := 0, rapid.IntRange(1, 2).Draw(t, "step"), rapid.IntRange(1, 64).Draw(t, "span"); i < span; i += step {
				if single.Has(first + uint32(i)) {
					want |= 1 << len(frames)
				}
				frames = append(frames, radio.Frame{Seq: first + uint32(i)})
			}
			if got := many.Among(frames); got != want {
				t.Fatalf("it has %b, want %b", got, want)
			}
			many.AddAll(frames)
			for _, f := range frames {
				single.Add(f.Seq)
			}
			if many != single {
				t.Fatalf("%+v, want %+v", many, single)
			}
		}
	})
}
