// Package browser lets tests use the pages as a person would.
package browser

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

// Browser drives one tab of headless Chromium through the DevTools protocol,
// over pipes: JSON messages that each end in a zero byte.
type Browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	lastID   int
	session  string
}

// Start skips the test where there is no Chromium.
func Start(t *testing.T) *Browser {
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

	b := &Browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	target := b.Call("Target.createTarget", `{"url":"about:blank"}`).TargetID
	b.session = b.Call("Target.attachToTarget", `{"targetId":%q,"flatten":true}`, target).SessionID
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

// Reply has the fields of all the replies that the tests read.
type Reply struct {
	TargetID, SessionID string
	Result              struct{ Value string }
	ExceptionDetails    json.RawMessage
}

// Call sends a command, whose parameters are a format for the arguments.
func (b *Browser) Call(method, params string, args ...any) Reply {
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
			Result Reply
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

// Eval returns the value of a JavaScript expression as text.
func (b *Browser) Eval(expression string) string {
	b.t.Helper()
	return b.Call("Runtime.evaluate", `{"expression":%q}`, "String("+expression+")").Result.Value
}

// Open shows a page in a window of the given width.
func (b *Browser) Open(page string, width int) {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), fmt.Sprintf("report-%d.html", b.lastID))
	if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
		b.t.Fatal(err)
	}
	b.Visit(path, width)
}

// Visit is Open for a page that is in a file.
func (b *Browser) Visit(path string, width int) {
	b.t.Helper()
	b.Call("Emulation.setDeviceMetricsOverride", `{"width":%d,"height":900,"deviceScaleFactor":1,"mobile":false}`, width)
	b.Call("Page.navigate", `{"url":%q}`, "file://"+path)
	b.Await(filepath.Base(path))
}

// Await waits until a page whose address has this ending is loaded.
func (b *Browser) Await(ending string) {
	b.t.Helper()
	for b.Eval(fmt.Sprintf(`location.href.endsWith(%q) && document.readyState`, ending)) != "complete" {
		time.Sleep(10 * time.Millisecond)
	}
}

// Click presses the mouse on the middle of an element, so it must be visible.
func (b *Browser) Click(selector string) {
	b.t.Helper()
	b.Eval(fmt.Sprintf(`document.querySelector(%q).scrollIntoView({block: "center"})`, selector))
	position := b.Eval(fmt.Sprintf(`(r => '"x":' + (r.x + r.width/2) + ',"y":' + (r.y + r.height/2))(document.querySelector(%q).getBoundingClientRect())`, selector))
	for _, event := range []string{"mousePressed", "mouseReleased"} {
		b.Call("Input.dispatchMouseEvent", `{"type":%q,%s,"button":"left","clickCount":1}`, event, position)
	}
}
