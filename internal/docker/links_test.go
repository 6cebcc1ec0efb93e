package docker

import (
	"encoding/json"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/learning-mac/lmac/internal/config/parse"
	"github.com/learning-mac/lmac/internal/core/air"
	"github.com/learning-mac/lmac/internal/core/phy"
	"github.com/learning-mac/lmac/internal/scenario"
)

// A medium that is new, and is given the stored edits as each station comes,
// has the links of one that was given each edit as it was made.
func TestStoredEditsGiveTheSameLinks(t *testing.T) {
	members := []*member{
		{station: "a1", names: []string{"a1", "a"}}, {station: "a2", names: []string{"a2", "a"}}, {station: "b1", names: []string{"b1", "b"}},
	}
	name, share := rapid.SampledFrom([]string{"a1", "a2", "a", "b1", "b"}), rapid.Ptr(rapid.Float64Range(0, 1), true)
	rapid.Check(t, func(t *rapid.T) {
		live, restarted := air.New(air.Config{PHY: phy.B}), air.New(air.Config{PHY: phy.B})
		var edits []edit
		for range rapid.IntRange(1, 200).Draw(t, "edits") {
			e := editOf(0, air.LinkChange{
				From: name.Draw(t, "from"), To: name.Draw(t, "to"),
				Down: rapid.Ptr(rapid.Bool(), true).Draw(t, "down"), Loss: share.Draw(t, "loss"), AckLoss: share.Draw(t, "ack loss"),
				Burst: rapid.SampledFrom([]*air.Burst{nil, {}, {Enter: 0.1, Leave: 0.2, Loss: 1}}).Draw(t, "burst"),
			})
			edits = withEdit(edits, e)
			_ = live.ChangeLinks(spellOut([]scenario.Rule{e.rule()}, members, nil)...)
		}
		var stored []edit
		data, _ := json.Marshal(edits)
		if err := json.Unmarshal(data, &stored); err != nil || len(stored) > 4*5*5+1 {
			t.Fatalf("%d edits are kept: %v", len(stored), err)
		}
		var rules []scenario.Rule
		for _, e := range stored {
			rules = append(rules, e.rule())
		}
		for i, newcomer := range members {
			_ = restarted.ChangeLinks(spellOut(rules, members[:i+1], newcomer)...)
		}
		if diff := cmp.Diff(live.Links(), restarted.Links()); diff != "" {
			t.Error(diff)
		}
	})
}

func FuzzEveryContainerHasAStationName(f *testing.F) {
	for _, name := range []string{"web", "sink", "Broadcast", "a-container-whose-name-is-longer-than-the-sixty-four-bytes-that-a-station-has"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, name string) {
		for _, c := range []byte(name) {
			if c <= ' ' || c > '~' {
				t.Skip("Docker refuses it")
			}
		}
		if _, err := parse.Name(stationName(name)); err != nil || stationName(name) == stationName(name+"2") {
			t.Errorf("%q becomes %q: %v", name, stationName(name), err)
		}
	})
}
