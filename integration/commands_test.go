package integration

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/learning-mac/lmac/internal/observe/report"
	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// withAndWithoutRoot gives a test a shell in an empty folder, as each kind of user.
func withAndWithoutRoot(t *testing.T, test func(*testing.T, rig.Shell)) {
	t.Run("without root", func(t *testing.T) {
		t.Parallel()
		test(t, rig.UnprivilegedWithTUN(t))
	})
	t.Run("as root", func(t *testing.T) {
		t.Parallel()
		testenv.Need(t, "root")
		test(t, rig.Shell{T: t, Dir: t.TempDir()})
	})
}

func play(sh rig.Shell, scenario string, args ...string) *rig.Process {
	return sh.Lmac("run --netns --json", append(args, rig.WriteFile(sh.T, filepath.Join(sh.Dir, "s.yaml"), scenario, 0o644))...)
}

func TestAServerAndThreeClientsWithoutRoot(t *testing.T) {
	testenv.Need(t, "iperf3")
	run := play(rig.UnprivilegedWithTUN(t), rig.ReadFile(t, testenv.Top(t, "configs/iperf.yaml")))
	r := rig.JSON[report.Report](run)
	for i, s := range r.Stations[1:] {
		rig.Contains(t, run.Stderr.String(), fmt.Sprintf("client%d | iperf Done.", i+1))
		if s.Delivered < 50 {
			t.Errorf("%s delivered %v frames", s.Name, s.Delivered)
		}
	}
}

func TestTheManualsScenarioWithCommands(t *testing.T) {
	testenv.Need(t, "iperf3")
	var snippets []string
	for _, page := range []string{"README.md", "docs/commands.md"} {
		for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(rig.ReadFile(t, testenv.Top(t, page)), -1) {
			if strings.Contains(block[1], "lmac run --netns wlan.yaml") {
				snippets = append(snippets, block[1])
			}
		}
	}
	if len(snippets) == 0 {
		t.Fatal("the manual has no such snippet")
	}
	for _, snippet := range slices.Compact(snippets) {
		sh := rig.UnprivilegedWithTUN(t).With("PATH=" + filepath.Dir(rig.Binary()) + ":" + os.Getenv("PATH"))
		run := sh.Start("sh", "-ec", snippet)
		rig.Contains(t, run.Succeeds(), "throughput")
		if rig.Contains(t, run.Stderr.String(), "client | iperf Done."); strings.Count(snippet, "\n") > 10 {
			t.Errorf("more than ten lines:\n%s", snippet)
		}
	}
}

func TestWhatACommandFinds(t *testing.T) {
	testenv.Need(t, "ping")
	withAndWithoutRoot(t, func(t *testing.T, sh rig.Shell) {
		hosts := rig.ReadFile(t, "/etc/hosts")
		run := play(sh.With("GREETING=hello", "LMAC_NO_SUCH=1"), `
stations:
  - name: a
    count: 2
    command: echo "$STATION $(uname -n) $GREETING $(id -u) $(pwd)" $(ls /sys/class/net) $(cat /proc/$$/comm); cat; printf unfinished >&2
  - {name: words, command: [echo, "$STATION; *"]}
  - {name: long, command: "head -c 100000 /dev/zero | tr '\\0' x"}
  - {name: v4, command: [ping, -c1, -w50, a2]}
  - {name: v6, command: [ping, -c1, -w50, a1.v6]}
  - {name: late, join: 1500ms, command: ping -c1 -w50 a1}
`)
		r, said := rig.JSON[report.Report](run), run.Stderr.String()
		rig.Contains(t, said, fmt.Sprintf("a2 | a2 a2 hello %s %s lmac0 lo sh\n", sh.Run("id", "-u"), sh.Dir), "a1 | unfinished\n",
			"words | $STATION; *\n", "(10.77.0.2): icmp_seq", "(fd77::1): icmp_seq", "late | 64 bytes from a1")
		if n := strings.Count(strings.Join(regexp.MustCompile(`(?m)^long +\| x+$`).FindAllString(said, -1), ""), "x"); n != 100000 {
			t.Errorf("%d bytes of a long line came", n)
		}
		if r.AirSeconds < 1.5 || strings.Count(said, "LMAC_NO_SUCH") != 1 || rig.ReadFile(t, "/etc/hosts") != hosts {
			t.Errorf("the run took %v s, or warned twice, or changed the host's names", r.AirSeconds)
		}
	})
}

func TestClientsWaitForTheirServer(t *testing.T) {
	testenv.Need(t, "iperf3")
	const client = "  - {name: client, command: [iperf3, -c, server, -n, 10K]}\n"
	sh := rig.UnprivilegedWithTUN(t)
	for _, groups := range []string{
		client + "  - {name: server, background: true, command: sleep 0.5; exec iperf3 -s}",
		client + "  - {name: server, background: true, command: iperf3 -s -D}",
		"  - {name: server, command: iperf3 -s -1}\n" + client,
	} {
		play(sh, "stations:\n"+groups).Succeeds()
	}
}

func TestARunFailsWithItsCommands(t *testing.T) {
	sh := rig.UnprivilegedWithTUN(t)
	for scenario, want := range map[string][]string{
		`stations: [{name: a, command: exit 3}, {name: b, command: sleep 0.3; echo still}]`: {"the command of a failed: exit status 3", "b | still"},
		`stations: [{name: a, command: [no-such-program]}]`:                                 {"the command of a failed", "no-such-program"},
		`stations: [{name: a, command: kill -9 $$}]`:                                        {"the command of a failed: signal: killed"},
		`stations: [{name: a, command: "false", background: true}, {command: "true"}]`:      {"the command of a failed"},
		`{duration: 500ms, stations: 2, command: sleep 1000}`:                               {"sta1, sta2 had not ended", "background: true"},
	} {
		run := play(sh, scenario)
		run.Fails(want...)
		rig.Contains(t, run.Stdout.String(), `"throughput"`)
	}
	play(sh, `stations: [{}, {name: load, traffic: poisson, rate: 1Mb/s, command: date}]`).Fails(`"load" has no namespace`)
}

// marked lists the processes that have a variable, which even a daemon keeps.
func marked(variable string) (pids []string) {
	paths, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, path := range paths {
		if text, _ := os.ReadFile(path); strings.Contains(string(text), variable) {
			pids = append(pids, filepath.Base(filepath.Dir(path)))
		}
	}
	return pids
}

func TestNoCommandOutlivesItsRun(t *testing.T) {
	testenv.Need(t, "setsid")
	const scenario = `
stations:
  - {name: daemon, command: "setsid -f sleep 1000 </dev/null >/dev/null 2>&1"}
  - {name: polite, background: true, command: "trap 'echo goodbye; exit 1' TERM; sleep 1000 & wait"}
  - {name: waiter, command: "trap '' $IGNORED; setsid -f sleep 1000; echo ready; while [ ! -e done ]; do sleep 0.02; done"}
`
	withAndWithoutRoot(t, func(t *testing.T, sh rig.Shell) {
		start := func(ignored string) (run *rig.Process, mark string) {
			mark = "MARK=" + rand.Text()
			run = play(sh.With(mark, "IGNORED="+ignored), scenario)
			if run.Await(`waiter \| ready`); len(marked(mark)) < 9 {
				t.Fatalf("only %v have the mark", marked(mark))
			}
			return run, mark
		}
		run, mark := start("TERM")
		run.Signal(syscall.SIGKILL)
		rig.Eventually(t, "all of a killed run is gone", func() bool { return marked(mark) == nil })

		run, mark = start("HUP")
		if run.Interrupt().Fails("polite | goodbye", "waiter had not ended"); marked(mark) != nil {
			t.Errorf("%v outlive an interrupted run", marked(mark))
		}

		run, mark = start("TERM")
		rig.WriteFile(t, filepath.Join(sh.Dir, "done"), "", 0o644)
		if run.Succeeds(); marked(mark) != nil {
			t.Errorf("%v outlive the run", marked(mark))
		}
		if left, _ := filepath.Glob(filepath.Join(sh.Dir, "lmac-netns-*/*")); left != nil {
			t.Errorf("%v are left", left)
		}
	})
}

func TestOnlyNetnsRunsACommand(t *testing.T) {
	sh := rig.Shell{T: t, Dir: t.TempDir()}
	file := rig.TempFile(t, "s.yaml", "{stations: 2, duration: 200ms, command: touch ran}")
	for _, line := range []string{"sim", "sim --sweep seed=1,2", "run", "medium --listen 127.0.0.1:0 --http off"} {
		p := sh.Lmac(line, file)
		if p.Await(`commands are not run.*--netns`); strings.HasPrefix(line, "medium") {
			p.Await("medium is up")
			p.Interrupt()
		}
		p.Succeeds()
	}
	p := sh.Lmac("run --stations 2 --duration 200ms --command", "touch ran")
	p.Succeeds()
	rig.Contains(t, p.Stderr.String(), "--command has no effect without --netns")
	if _, err := os.Stat(filepath.Join(sh.Dir, "ran")); err == nil {
		t.Error("the command was run")
	}
}

func TestWhereUserNamespacesAreForbidden(t *testing.T) {
	// The limit is that of a user namespace made for the purpose, and not the host's.
	const forbid = `echo 0 >/proc/sys/user/max_user_namespaces; exec setpriv --bounding-set=-all --inh-caps=-all "$@"`
	rig.UnprivilegedWithTUN(t).Start("unshare", "--map-root-user", "sh", "-ec", forbid, "sh", rig.Binary(), "run", "--netns").
		Fails("forbids user namespaces", "sudo")
}

func TestARunRefusesAFolderThatOthersCanEnter(t *testing.T) {
	sh := rig.UnprivilegedWithTUN(t)
	sh.Run("sh", "-c", "mkdir -m 777 lmac-netns-$(id -u)")
	sh.Lmac("run --netns").Fails("not a folder for you alone")
}
