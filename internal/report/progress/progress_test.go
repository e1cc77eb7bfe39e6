package progress

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

// rig is a bar on a clock that only its tests move.
type rig struct {
	*Bar
	screen strings.Builder
	clock  time.Time
}

func newRig(label string, total int64, width int) *rig {
	r := &rig{}
	r.Bar = newBar(&r.screen, label, total, width, func() time.Time { return r.clock })
	return r
}

// after returns what is drawn when n units finish after a pause.
func (r *rig) after(pause time.Duration, n int64) string {
	r.screen.Reset()
	r.clock = r.clock.Add(pause)
	r.Add(n)
	return r.screen.String()
}

func TestALongRunShowsTheTimeRemaining(t *testing.T) {
	r := newRig("a\x1b.csv", 1000, 80)
	if drawn := r.after(100*time.Millisecond, 10); drawn != "" {
		t.Errorf("a short run draws %q", drawn)
	}
	want := eraseLine + `a\x1b.csv ██████░░░░░░░░░░░░░░░░░░  25%  250/1000  1m30s left`
	if drawn := r.after(29900*time.Millisecond, 240); drawn != want {
		t.Errorf("got %q, want %q", drawn, want)
	}
	if drawn := r.after(time.Millisecond, 1); drawn != "" {
		t.Errorf("it redraws at once: %q", drawn)
	}
	r.Done()
	if r.screen.String() != eraseLine || r.after(time.Minute, 1) != "" {
		t.Error("Done does not erase the bar for good")
	}
}

func TestTheBarComesBackAfterClear(t *testing.T) {
	r := newRig("file", 10, 80)
	r.after(time.Second, 1)
	r.Clear()
	if !strings.HasSuffix(r.screen.String(), eraseLine) || !strings.Contains(r.after(time.Second, 99), "100%  10/10  0s left") {
		t.Errorf("got %q", r.screen.String())
	}
}

func TestEachStageHasItsOwnTimeRemaining(t *testing.T) {
	r := newRig("", 0, 80)
	r.Begin("first", 10)
	if r.screen.Len() > 0 || r.after(400*time.Millisecond, 10) != "" {
		t.Errorf("a short stage draws %q", r.screen.String())
	}
	r.Begin("second", 100)
	if drawn := r.after(200*time.Millisecond, 1); !strings.HasPrefix(drawn, eraseLine+"second ") || !strings.HasSuffix(drawn, "1%  1/100  20s left") {
		t.Errorf("after two short stages: %q", drawn)
	}
	r.Begin("uncounted", 0)
	if !strings.HasSuffix(r.screen.String(), eraseLine+"uncounted …") || r.after(time.Second, 1) != "" {
		t.Errorf("work that cannot be counted draws %q", r.screen.String())
	}
}

func TestTheLineNeverWraps(t *testing.T) {
	for width := 2; width < 100; width++ {
		line := strings.TrimPrefix(newRig(strings.Repeat("n", 60), 1e6, width).after(time.Hour, 1234), eraseLine)
		if length := utf8.RuneCountInString(line); length == 0 || length >= width {
			t.Errorf("at width %d: %q", width, line)
		}
	}
}

func TestAFileGetsNoBar(t *testing.T) {
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	bar := New(file, "file", 10)
	bar.Add(5)
	if bar.terminal != nil {
		t.Error("the bar would draw")
	}
	bar.Done()
	if err := file.Close(); err != nil {
		t.Fatal(err)
	}
}
