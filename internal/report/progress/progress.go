// Package progress draws a one-line progress bar with the time remaining.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"tostd/internal/safetext"
)

const (
	// quietPeriod spares short runs a bar that would only flicker.
	quietPeriod  = 500 * time.Millisecond
	redrawPeriod = 100 * time.Millisecond
	maxBarCells  = 24
	maxLabel     = 24
	eraseLine    = "\r\x1b[K"
)

// Bar reports progress towards a known total. It is safe for concurrent use.
type Bar struct {
	width int
	now   func() time.Time

	mu       sync.Mutex
	terminal io.Writer // nil when nothing is to be drawn
	label    string
	total    int64
	start    time.Time
	done     int64
	nextDraw time.Time
	visible  bool
}

// New returns a bar for total units of work. It draws only if w is a terminal,
// and only once the work has lasted half a second.
func New(w io.Writer, label string, total int64) *Bar {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return &Bar{}
	}
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil || width <= 1 {
		width = 80
	}
	return newBar(w, label, total, width, time.Now)
}

func newBar(terminal io.Writer, label string, total int64, width int, now func() time.Time) *Bar {
	start := now()
	return &Bar{
		label:    shown(label),
		total:    total,
		width:    width,
		now:      now,
		start:    start,
		terminal: terminal,
		nextDraw: start.Add(quietPeriod),
	}
}

func shown(label string) string { return safetext.Clip(safetext.Terminal(label), maxLabel) }

// Begin starts the bar again for the next stage of the work, with no new quiet
// period. A total of 0 stands for work that cannot be counted, and shows only the label.
func (b *Bar) Begin(label string, total int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.terminal == nil {
		return
	}
	b.label, b.total, b.done, b.start = shown(label), total, 0, b.now()
	// Nothing may follow for a long time, so the last stage's line must not stay.
	if b.visible || !b.start.Before(b.nextDraw) {
		b.show(b.start, safetext.Clip(b.label+" …", b.width-1))
	}
}

// Add records n more units of finished work.
func (b *Bar) Add(n int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.terminal == nil {
		return
	}
	b.done = min(b.done+n, b.total)
	now := b.now()
	if b.done <= 0 || now.Before(b.nextDraw) {
		return
	}
	b.show(now, b.line(now.Sub(b.start)))
}

func (b *Bar) show(now time.Time, line string) {
	b.nextDraw = now.Add(redrawPeriod)
	b.visible = true
	b.draw(line)
}

// Clear erases the bar so that other output can use the line. A later Add
// draws it again.
func (b *Bar) Clear() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
}

// Done erases the bar for good.
func (b *Bar) Done() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.erase()
	b.terminal = nil
}

func (b *Bar) erase() {
	if b.visible && b.terminal != nil {
		b.visible = false
		b.draw("")
	}
}

func (b *Bar) draw(line string) {
	if _, err := io.WriteString(b.terminal, eraseLine+line); err != nil {
		b.terminal = nil // A lost terminal is no reason to stop the work.
	}
}

// line stays short of the last column, since a wrapped line cannot be erased.
func (b *Bar) line(elapsed time.Duration) string {
	share := float64(b.done) / float64(b.total)
	remaining := time.Duration(float64(elapsed) * (1 - share) / share).Round(time.Second)
	figures := fmt.Sprintf("%3d%%  %d/%d  %s left", int(100*share), b.done, b.total, remaining)
	cells := min(maxBarCells, b.width-len([]rune(b.label))-len(figures)-3)
	if cells < 5 {
		return safetext.Clip(figures, b.width-1)
	}
	filled := int(share * float64(cells))
	return b.label + " " + strings.Repeat("█", filled) + strings.Repeat("░", cells-filled) + " " + figures
}
