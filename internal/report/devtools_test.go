package report_test

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"tostd/internal/dev/testenv"
)

// browser drives one tab of headless Chromium through the DevTools protocol,
// over pipes: JSON messages that each end in a zero byte.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	lastID   int
	session  string
}

func startBrowser(t *testing.T) *browser {
	if runtime.GOOS == "windows" {
		testenv.Skip(t, "needs a system that passes pipes to Chromium")
	}
	chromium := testenv.Tool(t, "chromium")
	// Not t.TempDir: Chromium's helpers may still write there for a moment after it has ended.
	profile, err := os.MkdirTemp("", "chromium")
	if err != nil {
		t.Fatal(err)
	}
	theirCommands, commands := pipe(t)
	replies, theirReplies := pipe(t)
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	process := exec.CommandContext(ctx, chromium, "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage",
		"--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND",
		"--remote-debugging-pipe", "--user-data-dir="+profile)
	process.ExtraFiles = []*os.File{theirCommands, theirReplies}
	if err := process.Start(); err != nil {
		t.Fatal(err)
	}
	_ = theirReplies.Close() // so that a read fails if Chromium ends
	t.Cleanup(func() {
		_ = commands.Close() // which tells Chromium to end
		_ = process.Wait()
		cancel()
		_ = os.RemoveAll(profile)
	})

	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	target := b.call("Target.createTarget", `{"url":"about:blank"}`).TargetID
	b.session = b.call("Target.attachToTarget", `{"targetId":%q,"flatten":true}`, target).SessionID
	return b
}

func pipe(t *testing.T) (read, write *os.File) {
	read, write, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = read.Close(), write.Close() })
	return read, write
}

// reply has the fields of all the replies that the tests read.
type reply struct {
	TargetID, SessionID string
	Result              struct{ Value string }
	ExceptionDetails    json.RawMessage
}

func (b *browser) call(method, params string, args ...any) reply {
	b.t.Helper()
	b.lastID++
	session := ""
	if b.session != "" {
		session = fmt.Sprintf(`,"sessionId":%q`, b.session)
	}
	if _, err := fmt.Fprintf(b.commands, `{"id":%d,"method":%q,"params":%s%s}`+"\x00", b.lastID, method, fmt.Sprintf(params, args...), session); err != nil {
		b.t.Fatal(err)
	}
	for {
		text, err := b.replies.ReadBytes(0)
		if err != nil {
			b.t.Fatalf("%s: %v", method, err)
		}
		var message struct {
			ID     int
			Result reply
			Error  json.RawMessage
		}
		if err := json.Unmarshal(text[:len(text)-1], &message); err != nil || message.Error != nil || message.Result.ExceptionDetails != nil {
			b.t.Fatalf("%s: %s (%v)", method, text, err)
		}
		if message.ID == b.lastID {
			return message.Result
		}
	}
}

// eval returns the value of a JavaScript expression as text.
func (b *browser) eval(expression string) string {
	b.t.Helper()
	return b.call("Runtime.evaluate", `{"expression":%q}`, "String("+expression+")").Result.Value
}

// open shows a page in a window of the given width.
func (b *browser) open(page string, width int) {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), fmt.Sprintf("report-%d.html", b.lastID))
	if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
		b.t.Fatal(err)
	}
	b.call("Emulation.setDeviceMetricsOverride", `{"width":%d,"height":900,"deviceScaleFactor":1,"mobile":false}`, width)
	b.call("Page.navigate", `{"url":%q}`, "file://"+path)
	for b.eval(fmt.Sprintf(`location.href.endsWith(%q) && document.readyState`, filepath.Base(path))) != "complete" {
		time.Sleep(10 * time.Millisecond)
	}
}

// click presses the mouse on the middle of an element, so it must be visible.
func (b *browser) click(selector string) {
	b.t.Helper()
	b.eval(fmt.Sprintf(`document.querySelector(%q).scrollIntoView({block: "center"})`, selector))
	position := b.eval(fmt.Sprintf(`(r => '"x":' + (r.x + r.width/2) + ',"y":' + (r.y + r.height/2))(document.querySelector(%q).getBoundingClientRect())`, selector))
	for _, event := range []string{"mousePressed", "mouseReleased"} {
		b.call("Input.dispatchMouseEvent", `{"type":%q,%s,"button":"left","clickCount":1}`, event, position)
	}
}
