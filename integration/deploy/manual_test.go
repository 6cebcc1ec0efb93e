package deploy

import (
	"path/filepath"
	"regexp"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

func TestTheArchitecturePageNamesEveryFolder(t *testing.T) {
	page := rig.ReadFile(t, testenv.Top(t, "docs/architecture.md"))
	groups, _ := filepath.Glob(testenv.Top(t, "internal/*"))
	if len(groups) == 0 || len(groups) > 14 {
		t.Errorf("internal has %d folders", len(groups))
	}
	for _, group := range groups {
		rig.Contains(t, page, "["+filepath.Base(group)+"]") // in the picture
		sources, _ := filepath.Glob(filepath.Join(group, "*", "*.go"))
		for _, source := range sources {
			rig.Contains(t, page, "`"+filepath.Base(filepath.Dir(source))+"`")
		}
	}
}

// The driver's tests run the manual's.
func TestTheREADMEsComposeExampleIsTheManuals(t *testing.T) {
	example := regexp.MustCompile("(?s)```sh\n.*?```").FindString(rig.ReadFile(t, testenv.Top(t, "docs/docker.md")))
	rig.Contains(t, example, "lmac docker")
	rig.Contains(t, rig.ReadFile(t, testenv.Top(t, "README.md")), example)
}
