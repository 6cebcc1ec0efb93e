package rig

import (
	"bufio"
	"encoding/json"
	"os"
	"os/exec"
	"strconv"
	"testing"
	"time"

	"github.com/learning-mac/lmac/internal/testrig/testenv"
)

// A Browser is one tab of headless Chromium. Its debugging protocol is JSON over
// two pipes, too little to be worth a library in the product's go.mod.
type Browser struct {
	t       testing.TB
	out, in *os.File
	answers *bufio.Reader
	calls   int
	session string
}

// OpenBrowser loads a page. The browser can reach no host but 127.0.0.1.
func OpenBrowser(t testing.TB, url string) *Browser {
	testenv.Need(t, "chromium")
	theirIn, out, err := os.Pipe()
	Check(t, err)
	in, theirOut, err := os.Pipe()
	Check(t, err)
	profile, err := os.MkdirTemp("", "lmac-browser-")
	Check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(profile) }) // helpers of the browser may still be writing
	cmd := exec.Command("chromium", "--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe", "--user-data-dir="+profile,
		"--disable-background-networking", "--disable-component-update", "--no-first-run", "--no-proxy-server",
		"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--window-size=1280,1200", "--hide-scrollbars")
	cmd.ExtraFiles = []*os.File{theirIn, theirOut}
	Start(t, cmd)
	Check(t, theirIn.Close())
	Check(t, theirOut.Close())
	t.Cleanup(func() { _, _ = out.Close(), in.Close() })

	b := &Browser{t: t, out: out, in: in, answers: bufio.NewReader(in)}
	var tab struct{ TargetID, SessionID string }
	b.call("Target.createTarget", map[string]any{"url": "about:blank"}, &tab)
	b.call("Target.attachToTarget", map[string]any{"targetId": tab.TargetID, "flatten": true}, &tab)
	b.session = tab.SessionID
	b.Visit(url)
	return b
}

// Visit loads another page.
func (b *Browser) Visit(url string) {
	b.call("Page.navigate", map[string]any{"url": url}, new(any))
	b.Await("the page has loaded", `location.protocol === "http:" && document.readyState === "complete"`)
}

// Resize sets the size of the window, in CSS pixels.
func (b *Browser) Resize(width, height int) {
	b.call("Emulation.setDeviceMetricsOverride", map[string]any{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}, new(any))
}

// Drag presses the middle of an element, moves by so many pixels and lets go, with the mouse or a finger.
func (b *Browser) Drag(selector string, dx, dy float64, finger bool) {
	b.t.Helper()
	middle, _ := b.Eval(`(() => {
		const element = document.querySelector(` + strconv.Quote(selector) + `);
		element.scrollIntoView({block: "nearest"});
		const box = element.getBoundingClientRect();
		return [box.x + box.width / 2, box.y + box.height / 2];
	})()`).([]any)
	if len(middle) != 2 {
		b.t.Fatalf("the page has no %s", selector)
	}
	for _, step := range []struct {
		mouse, touch string
		part         float64
	}{{"mousePressed", "touchStart", 0}, {"mouseMoved", "touchMove", 0.5}, {"mouseMoved", "touchMove", 1}, {"mouseReleased", "touchEnd", 1}} {
		x, y := middle[0].(float64)+step.part*dx, middle[1].(float64)+step.part*dy
		if finger {
			b.call("Input.dispatchTouchEvent", map[string]any{"type": step.touch, "touchPoints": []any{map[string]any{"x": x, "y": y}}}, new(any))
		} else {
			b.call("Input.dispatchMouseEvent", map[string]any{"type": step.mouse, "x": x, "y": y, "button": "left", "buttons": 1, "clickCount": 1}, new(any))
		}
	}
}

// Press presses a key, such as "ArrowUp", on the element that has the focus.
func (b *Browser) Press(key string) {
	for _, event := range []string{"keyDown", "keyUp"} {
		b.call("Input.dispatchKeyEvent", map[string]any{"type": event, "key": key}, new(any))
	}
}

func (b *Browser) call(method string, params, result any) {
	b.t.Helper()
	b.calls++
	request := map[string]any{"id": b.calls, "method": method, "params": params}
	if b.session != "" {
		request["sessionId"] = b.session
	}
	message, err := json.Marshal(request)
	Check(b.t, err)
	_, err = b.out.Write(append(message, 0))
	Check(b.t, err)
	Check(b.t, b.in.SetReadDeadline(time.Now().Add(Patience)))
	for {
		message, err := b.answers.ReadBytes(0)
		Check(b.t, err)
		var answer struct {
			ID            int
			Result, Error json.RawMessage
		}
		Check(b.t, json.Unmarshal(message[:len(message)-1], &answer))
		if answer.ID == b.calls {
			if answer.Error != nil {
				b.t.Fatalf("%s: %s", method, answer.Error)
			}
			Check(b.t, json.Unmarshal(answer.Result, result))
			return
		}
	}
}

// Eval returns the value of a JavaScript expression, or nil if it throws.
func (b *Browser) Eval(expression string) any {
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

// Await waits for a JavaScript expression to be true.
func (b *Browser) Await(what, expression string) {
	b.t.Helper()
	Eventually(b.t, what, func() bool { return b.Eval(expression) == true })
}
