package released

import (
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// exported loads the packages of a source tree that another module can import.
func exported(t *testing.T, dir string) *apidiff.Module {
	sh := rig.Shell{T: t, Dir: dir}
	paths := strings.Fields(sh.Run("go", "list", "-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./..."))
	paths = slices.DeleteFunc(paths, func(path string) bool { return strings.Contains(path+"/", "/internal/") })
	loaded, err := packages.Load(&packages.Config{
		Mode: packages.NeedName | packages.NeedTypes, Dir: dir, BuildFlags: []string{"-trimpath"}, Env: append(os.Environ(), "CGO_ENABLED=0"),
	}, paths...)
	if rig.Check(t, err); len(paths) == 0 || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("the packages %v of %s do not load", paths, dir)
	}
	module := &apidiff.Module{Path: sh.Run("go", "list", "-m")}
	for _, p := range loaded {
		module.Packages = append(module.Packages, p.Types)
	}
	return module
}

func TestTheGoAPIOnlyGrows(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		for _, change := range apidiff.ModuleChanges(exported(t, r.source(t)), exported(t, testenv.Top(t))).Changes {
			if !change.Compatible {
				t.Error(change.Message)
			}
		}
	})
}
