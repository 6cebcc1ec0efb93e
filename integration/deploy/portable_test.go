package deploy

import (
	"os"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// This checks types from source. Compiling for two more systems would take minutes.
func TestTheGoAPIIsValidOnMacOSAndWindows(t *testing.T) {
	for _, system := range []string{"darwin", "windows"} {
		loaded, err := packages.Load(&packages.Config{
			Mode: packages.LoadAllSyntax &^ packages.NeedTypesInfo, Dir: testenv.Top(t),
			Env: append(os.Environ(), "GOOS="+system, "CGO_ENABLED=0"),
		}, "./medium", "./daemon", "./radio/emulated", "./lmactest")
		rig.Check(t, err)
		for p := range packages.Postorder(loaded) {
			for _, err := range p.Errors {
				t.Errorf("on %s: %v", system, err)
			}
		}
	}
}
