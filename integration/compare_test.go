package integration

import (
	"path/filepath"
	"testing"

	"github.com/learning-mac/lmac/internal/study/compare"
	"github.com/learning-mac/lmac/internal/testrig/rig"
)

func TestCompareTakesAUsersScenarios(t *testing.T) {
	office, out := rig.TempFile(t, "office.yaml", "{stations: 30, duration: 2s}"), t.TempDir()
	rows := rig.Result[struct{ Rows []compare.Result }](t, "compare --runs 1 --macs l-mac,auto", "--out="+out, office).Rows
	if len(rows) != 2 || rows[1].Scenario != "office" || rows[1].GoodputMbps < 1.5*rows[0].GoodputMbps {
		t.Errorf("%+v", rows)
	}
	rig.Contains(t, rig.ReadFile(t, filepath.Join(out, "comparison.csv")), "office,auto,")
	rig.Contains(t, rig.ReadFile(t, filepath.Join(out, "comparison.png")), "PNG")

	rig.Lmac(t, "compare --macs dcf,aloha").Fails(`"aloha"`, "auto")
	rig.Lmac(t, "compare", rig.TempFile(t, "quiet.yaml", "traffic: none")).Fails("quiet.yaml", "nothing to compare")
	rig.Lmac(t, "compare --out", filepath.Join(office, "below")).Fails("--out", "write to")
}
