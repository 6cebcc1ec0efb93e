package deploy

import (
	"os"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// This checks types from source. Compiling for three more systems would take minutes.
func TestTheCodeIsValidOnOtherSystems(t *testing.T) {
	api := []string{"./medium", "./daemon", "./radio/emulated", "./lmactest"}
	for system, patterns := range map[string][]string{"GOOS=darwin": api, "GOOS=windows": api, "GOARCH=arm64": {"./cmd/lmac"}} {
		loaded, err := packages.Load(&packages.Config{
			Mode: packages.LoadAllSyntax &^ packages.NeedTypesInfo, Dir: testenv.Top(t),
			Env: append(os.Environ(), system, "CGO_ENABLED=0"),
		}, patterns...)
		rig.Check(t, err)
		for p := range packages.Postorder(loaded) {
			for _, err := range p.Errors {
				t.Errorf("with %s: %v", system, err)
			}
		}
	}
}
