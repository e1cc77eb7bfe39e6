package progress

import "io"

// Tracker is a Bar for work that learns its total on the way. It is not safe
// for concurrent use.
type Tracker struct {
	w     io.Writer
	label string
	bar   *Bar
	done  int
}

// NewTracker returns a tracker that draws as New does.
func NewTracker(w io.Writer, label string) *Tracker { return &Tracker{w: w, label: label} }

// Set records the work finished so far. The total is 0 until it is known.
func (t *Tracker) Set(done, total int) {
	if total == 0 {
		return
	}
	if t.bar == nil {
		t.bar = New(t.w, t.label, int64(total))
	}
	t.bar.Add(int64(done - t.done))
	t.done = done
}

// Done erases the bar for good.
func (t *Tracker) Done() {
	if t.bar != nil {
		t.bar.Done()
	}
}
