package released

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

const goldenTraces = ":(glob)**/testdata/traces/*.trace"

// unexplained returns the subjects of the commits since a release that change or
// delete a golden trace, and do not say which wrong result they correct.
func unexplained(repo rig.Shell, r release) (subjects []string) {
	// With only exact renames found, a trace that both moves and changes counts as deleted.
	log := repo.Run("git", "log", "--full-history", "--diff-merges=remerge", "--find-renames=100%", "--diff-filter=DMT",
		"--name-status", "--format=%x00%B", string(r)+"..HEAD", "--", goldenTraces)
	for _, commit := range strings.Split(log, "\x00")[1:] {
		touches := regexp.MustCompile(`(?m)^[DMT]\t.*\.trace$`).MatchString(commit)
		if subject, _, _ := strings.Cut(commit, "\n"); touches && !regexp.MustCompile(`(?m)^Corrects: +\S`).MatchString(commit) {
			subjects = append(subjects, subject)
		}
	}
	return subjects
}

func TestATraceChangesOnlyToCorrectAResult(t *testing.T) {
	eachRelease(t, func(t *testing.T, r release) {
		repo := r.history(t)
		if repo.Run("git", "ls-files", goldenTraces) == "" {
			t.Fatalf("nothing matches %s", goldenTraces)
		}
		for _, subject := range unexplained(repo, r) {
			t.Errorf(`the commit %q changes a golden trace, and has no line "Corrects: ..." that names the wrong result`, subject)
		}
	})
}

func TestWhichCommitsMustExplainATrace(t *testing.T) {
	testenv.Need(t, "git")
	repo := rig.Shell{T: t, Dir: t.TempDir()}.With("GIT_CONFIG_GLOBAL=/dev/null")
	commit := func(message, script string) {
		repo.Run("sh", "-ec", "cd sim/testdata/traces; "+script)
		repo.Run("git", "add", "--all")
		repo.Run("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "--message", message)
	}
	repo.Run("git", "init")
	rig.WriteFile(t, filepath.Join(repo.Dir, "sim/testdata/traces/a.trace"), "a", 0o644)
	commit("release", "")
	repo.Run("git", "tag", "v1")
	commit("add", "seq 99 >b.trace")
	commit("rename", "mv b.trace c.trace")
	commit("explain\n\nCorrects: a count", "echo >>a.trace")
	commit("change", "echo >>a.trace")
	commit("say nothing\n\nCorrects:\n\nmore", "echo >>a.trace")
	commit("rename and change", "mv c.trace d.trace; echo >>d.trace")
	commit("delete", "rm a.trace")
	if got := unexplained(repo, "v1"); !slices.Equal(got, []string{"delete", "rename and change", "say nothing", "change"}) {
		t.Errorf("%q", got)
	}
}
