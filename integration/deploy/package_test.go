package deploy

import (
	"debug/elf"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/emu/keyfile"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

func TestPackages(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "nfpm", "dpkg", "dpkg-deb")
	native, ok := map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64}[runtime.GOARCH]
	if !ok {
		testenv.Unavailable(t, "needs an amd64 or arm64 machine")
	}
	sh := rig.Checkout(t).With("VERSION=v1.2.3")
	sh.Run("packaging/deb", runtime.GOARCH, "arm") // each takes minutes from a cold cache, and 32 bits is the likeliest to break
	for arch, machine := range map[string]elf.Machine{runtime.GOARCH: native, "armhf": elf.EM_ARM} {
		t.Run(arch, func(t *testing.T) {
			deb := filepath.Join(sh.Dir, "dist", "lmac_1.2.3_"+arch+".deb")
			unpacked := rig.Shell{T: t, Dir: t.TempDir()}
			unpacked.Run("dpkg-deb", "--extract", deb, ".")
			checkStatic(t, filepath.Join(unpacked.Dir, "usr/bin/lmac"), machine)
			if arch == runtime.GOARCH {
				checkManual(unpacked)
				installAndPurge(t, deb)
			}
		})
	}
}

func checkStatic(t *testing.T, path string, machine elf.Machine) {
	f, err := elf.Open(path)
	rig.Check(t, err)
	defer func() { _ = f.Close() }()
	dynamic := slices.ContainsFunc(f.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP || p.Type == elf.PT_DYNAMIC })
	if f.Machine != machine || dynamic {
		t.Errorf("the binary is for %v, dynamic: %v", f.Machine, dynamic)
	}
}

// installAndPurge has dpkg install the package, with its scripts, in an empty folder.
func installAndPurge(t *testing.T, deb string) {
	root := t.TempDir()
	sh := rig.Shell{T: t, Dir: root}.With("PATH=" + os.Getenv("PATH") + ":/usr/sbin:/sbin")
	dpkg := func(args ...string) {
		sh.Run(append([]string{"dpkg", "--root", root, "--log", "/dev/null", "--force-script-chrootless", "--force-not-root"}, args...)...)
	}
	sh.Run("mkdir", "-p", "var/lib/dpkg")
	dpkg("--install", deb)

	binary := filepath.Join(root, "usr/bin/lmac")
	if version := sh.Run(binary, "version"); !strings.HasPrefix(version, "lmac 1.2.3 ") {
		t.Errorf("the version is %q", version)
	}
	runsAnywhere(t, binary)
	runsAnywhere(t, binary, filepath.Join(root, "usr/share/lmac/configs/hidden.yaml"))
	checkCompletion(sh)
	for _, unit := range []string{"lmac-medium.service", "lmac-station@.service", "lmac-docker.service", "sockets.target.wants/lmac-docker.socket"} {
		text := strings.ReplaceAll(rig.ReadFile(t, root, "usr/lib/systemd/system", unit), "%i.yaml", "")
		for _, path := range regexp.MustCompile(`/(usr|etc)/\S+`).FindAllString(text, -1) {
			if _, err := os.Stat(root + path); err != nil {
				t.Errorf("%s names %s, which the package lacks", unit, path)
			}
		}
	}

	key := filepath.Join(root, "etc/lmac/key")
	first, err := keyfile.Read(key)
	rig.Check(t, err)
	if mode := sh.Run("stat", "--format=%a", key); mode != "600" {
		t.Errorf("the key's mode is %s", mode)
	}
	config := rig.WriteFile(t, filepath.Join(root, "etc/lmac/medium.yaml"), "phy: 11a\n", 0o644)
	dpkg("--install", deb)
	if second, _ := keyfile.Read(key); !slices.Equal(first, second) || rig.ReadFile(t, config) != "phy: 11a\n" {
		t.Error("installing again changed the key or the config")
	}
	dpkg("--purge", "lmac")
	if left := sh.Run("find", ".", "-path", "./var", "-prune", "-o", "-path", "*lmac*", "-print"); left != "" {
		t.Errorf("purging left %s", left)
	}
}

// checkManual looks at an unpacked package, since dpkg may be set to leave out documentation.
func checkManual(sh rig.Shell) {
	for _, link := range brokenLinks(sh.T, filepath.Join(sh.Dir, "usr/share/doc/lmac")) {
		sh.T.Errorf("a link is broken in the package: %s", link)
	}
	manual := func(name string) string {
		return regexp.MustCompile(`\\(f.|&)?`).ReplaceAllString(sh.Run("gzip", "-dc", "usr/share/man/man1/"+name+".1.gz"), "")
	}
	rig.Contains(sh.T, manual("lmac"), "lmac 1.2.3", "LMAC_KEY_FILE", "lmac-run(1)")
	for line := range strings.Lines(sh.Run("usr/bin/lmac", "__complete", "")) {
		if command, _, listed := strings.Cut(line, "\t"); listed && command != "help" && command != "completion" {
			flags := regexp.MustCompile(`(?m)^ +(--\S+)`).FindAllString(sh.Run("usr/bin/lmac", command, "--help"), -1)
			rig.Contains(sh.T, manual("lmac-"+command), strings.Fields(strings.Join(flags, ""))...)
		}
	}
}

func checkCompletion(sh rig.Shell) {
	for _, path := range []string{"bash-completion/completions/lmac", "zsh/vendor-completions/_lmac", "fish/vendor_completions.d/lmac.fish"} {
		name := regexp.MustCompile(`^[a-z]+`).FindString(path)
		if strings.TrimSpace(rig.ReadFile(sh.T, sh.Dir, "usr/share", path)) != sh.Run("usr/bin/lmac", "completion", name) {
			sh.T.Errorf("%s is not the binary's completion for %s", path, name)
		}
	}
}

func TestGoInstallFromAGitURL(t *testing.T) {
	const module = "github.com/learning-mac/lmac"
	testenv.Need(t, "git")
	repo := rig.Checkout(t).With("GIT_CONFIG_GLOBAL=/dev/null")
	repo.Run("git", "init", "--quiet")
	repo.Run("git", "add", ".")
	repo.Run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "--quiet", "--message=Release")
	repo.Run("git", "tag", "v1.2.3")

	// The made-up release goes to a module cache of its own, which the usual one feeds.
	user := rig.Shell{T: t, Dir: t.TempDir()}
	proxies := "file://" + user.Run("go", "env", "GOMODCACHE") + "/cache/download," + user.Run("go", "env", "GOPROXY")
	user.With("GOBIN="+user.Dir, "GOMODCACHE="+t.TempDir(), "GOPROXY="+proxies, "GOPRIVATE=github.com/learning-mac", "GOSUMDB=off",
		"GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0", "GIT_ALLOW_PROTOCOL=file",
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://"+repo.Dir+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+module,
	).Run("go", "install", module+"/cmd/lmac@latest")

	binary := filepath.Join(user.Dir, "lmac")
	if version := user.Run(binary, "version"); !strings.HasPrefix(version, "lmac v1.2.3 ") {
		t.Errorf("the version is %q", version)
	}
	runsAnywhere(t, binary)
}
