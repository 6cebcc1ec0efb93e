package integration

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/rig"
	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// A browser is one tab of headless Chromium. Its debugging protocol is JSON over
// two pipes, too little to be worth a library in the product's go.mod.
type browser struct {
	t       *testing.T
	out, in *os.File
	answers *bufio.Reader
	calls   int
	session string
}

func openBrowser(t *testing.T, url string) *browser {
	testenv.Need(t, "chromium")
	theirIn, out, err := os.Pipe()
	rig.Check(t, err)
	in, theirOut, err := os.Pipe()
	rig.Check(t, err)
	profile, err := os.MkdirTemp("", "lmac-browser-")
	rig.Check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(profile) }) // helpers of the browser may still be writing
	cmd := exec.Command("chromium", "--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe", "--user-data-dir="+profile,
		"--disable-background-networking", "--disable-component-update", "--no-first-run", "--no-proxy-server",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--window-size=1280,1200", "--hide-scrollbars")
	cmd.ExtraFiles = []*os.File{theirIn, theirOut}
	rig.Start(t, cmd)
	rig.Check(t, theirIn.Close())
	rig.Check(t, theirOut.Close())
	t.Cleanup(func() { _, _ = out.Close(), in.Close() })

	b := &browser{t: t, out: out, in: in, answers: bufio.NewReader(in)}
	var tab struct{ TargetID, SessionID string }
	b.call("Target.createTarget", map[string]any{"url": "about:blank"}, &tab)
	b.call("Target.attachToTarget", map[string]any{"targetId": tab.TargetID, "flatten": true}, &tab)
	b.session = tab.SessionID
	b.visit(url)
	return b
}

func (b *browser) visit(url string) {
	b.call("Page.navigate", map[string]any{"url": url}, new(any))
	b.await("the page has loaded", `location.protocol === "http:" && document.readyState === "complete"`)
}

func (b *browser) call(method string, params, result any) {
	b.t.Helper()
	b.calls++
	request := map[string]any{"id": b.calls, "method": method, "params": params}
	if b.session != "" {
		request["sessionId"] = b.session
	}
	message, err := json.Marshal(request)
	rig.Check(b.t, err)
	_, err = b.out.Write(append(message, 0))
	rig.Check(b.t, err)
	rig.Check(b.t, b.in.SetReadDeadline(time.Now().Add(rig.Patience)))
	for {
		message, err := b.answers.ReadBytes(0)
		rig.Check(b.t, err)
		var answer struct {
			ID            int
			Result, Error json.RawMessage
		}
		rig.Check(b.t, json.Unmarshal(message[:len(message)-1], &answer))
		if answer.ID == b.calls {
			if answer.Error != nil {
				b.t.Fatalf("%s: %s", method, answer.Error)
			}
			rig.Check(b.t, json.Unmarshal(answer.Result, result))
			return
		}
	}
}

// eval returns the value of a JavaScript expression, or nil if it throws.
func (b *browser) eval(expression string) any {
	b.t.Helper()
	var answer struct {
		Result           struct{ Value any }
		ExceptionDetails any
	}
	b.call("Runtime.evaluate", map[string]any{"expression": expression, "returnByValue": true, "awaitPromise": true}, &answer)
	if answer.ExceptionDetails != nil {
		return nil
	}
	return answer.Result.Value
}

func (b *browser) await(what, expression string) {
	b.t.Helper()
	rig.Eventually(b.t, what, func() bool { return b.eval(expression) == true })
}
