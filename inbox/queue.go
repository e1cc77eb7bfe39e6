package inbox

import (
	"container/heap"
	"context"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"
)

const (
	// smallFile is the size up to which a file is in the lane for small ones.
	smallFile = 1 << 20
	// onceSetbacks is how often a file may change or fail in a run with Once.
	onceSetbacks = 3
)

type state uint8

const (
	scheduled state = iota // in a lane, to be looked at when due
	claimed
	parked   // left alone until it or its marker changes
	released // needs nothing more: kept, passed over, or a member of a folder
)

// folderKey is the location under which a folder that is one input is queued.
func folderKey(dir string) string { return dir + "/" }

// entry is what is known of one location.
type entry struct {
	ticket
	arrived time.Time
	state   state
	due     time.Time
	lane    *lane
	index   int
	// scan is the latest scan that saw the file.
	scan     uint64
	setbacks int
	failure  error
	// While it is claimed: the file is gone, or deserves another look.
	gone, again bool
}

// ticket is a claim's own copy of an entry.
type ticket struct {
	location string
	version  version
	// still is when the file got this version, and seen when that was noticed.
	still, seen time.Time
	// doubted is since when a marker has told against it; zero if none does.
	doubted time.Time
	// finished is the version in which a folder was last released and kept.
	finished version
	failures int
	// reason is the latest cause of a wait, so that each is logged once.
	reason string
}

// queue holds every known file, and says which is next to be looked at.
type queue struct {
	settle time.Duration
	once   bool
	// wantScan asks the scanner for a scan.
	wantScan chan struct{}

	mu           sync.Mutex
	entries      map[string]*entry
	small, large lane
	claims       int
	scan         uint64
	drained      bool
	// wake is closed when there may be something new to take; nil if nobody waits.
	wake chan struct{}
}

func newQueue(o Options) *queue {
	return &queue{settle: o.Settle, once: o.Once, entries: map[string]*entry{}, wantScan: make(chan struct{}, 1)}
}

// observe records the version of a file. local is only called if it is new.
func (q *queue) observe(location string, v version, local func() bool) {
	q.mu.Lock()
	e := q.entries[location]
	known := e != nil && e.version == v
	if known {
		e.scan, e.gone = q.scan, false
	}
	q.mu.Unlock()
	if known {
		return
	}
	now := time.Now()
	still := v.stillSince(now, local())

	q.mu.Lock()
	defer q.mu.Unlock()
	if e = q.entries[location]; e == nil || e.state == released {
		e = &entry{ticket: ticket{location: location}, arrived: still, state: parked}
		q.entries[location] = e
	} else if e.version.exists() && !v.sameData(e.version) {
		e.setbacks++
	}
	e.version, e.still, e.seen, e.scan, e.gone = v, still, now, q.scan, false
	q.reconsider(e)
}

// reconsider has the file looked at as soon as it has settled.
func (q *queue) reconsider(e *entry) {
	if e.state == claimed {
		e.again = true
	} else {
		q.schedule(e, e.still.Add(q.settle))
	}
}

// schedule puts the file in its lane, or parks it if due is zero.
func (q *queue) schedule(e *entry, due time.Time) {
	e.leaveLane()
	if due.IsZero() || (q.once && e.setbacks >= onceSetbacks) {
		e.state = parked
		q.noteIdle()
		return
	}
	e.state, e.due, e.lane = scheduled, due, &q.small
	if e.version.size > smallFile {
		e.lane = &q.large
	}
	heap.Push(e.lane, e)
	if e.index == 0 {
		q.wakeTakers()
	}
}

func (q *queue) wakeTakers() {
	if q.wake != nil {
		close(q.wake)
		q.wake = nil
	}
}

func (q *queue) idle() bool { return q.claims == 0 && len(q.small)+len(q.large) == 0 }

// noteIdle asks for the scan that ends a run with Once, if it finds nothing.
func (q *queue) noteIdle() {
	if q.once && q.idle() {
		q.requestScan()
	}
}

func (q *queue) requestScan() {
	select {
	case q.wantScan <- struct{}{}:
	default:
	}
}

// markerSeen has an input looked at again, unless it was finished beyond doubt.
func (q *queue) markerSeen(location string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if e := q.entries[location]; e != nil && (e.state != released || !e.doubted.IsZero()) && e.failure == nil {
		q.reconsider(e)
	}
}

// memberSeen has a folder looked at, since a file of it is new or has changed.
func (q *queue) memberSeen(dir string, still time.Time) {
	q.mu.Lock()
	defer q.mu.Unlock()
	e := q.entries[folderKey(dir)]
	if e == nil {
		e = &entry{ticket: ticket{location: folderKey(dir), still: still}, arrived: still}
		q.entries[e.location] = e
	} else if e.state == released {
		e.arrived = still
	}
	if e.scan, e.gone = q.scan, false; e.failure == nil {
		q.reconsider(e)
	}
}

// folderSeen keeps a scan from forgetting a folder that is one input.
func (q *queue) folderSeen(dir string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if e := q.entries[folderKey(dir)]; e != nil {
		e.scan = q.scan
	}
}

// reopen has a file looked at again, even one that needed nothing more.
func (q *queue) reopen(location string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if e := q.entries[location]; e != nil {
		e.seen = time.Now()
		q.reconsider(e)
	}
}

// locationsOf lists the files that look like this version of one.
func (q *queue) locationsOf(v version) (locations []string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, e := range q.entries {
		if e.version.sameData(v) {
			locations = append(locations, e.location)
		}
	}
	return locations
}

func (q *queue) revisit() {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, e := range q.entries {
		e.seen, e.finished = time.Now(), version{}
		q.reconsider(e)
	}
}

func (q *queue) forget(location string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if e := q.entries[location]; e != nil {
		q.drop(e)
	}
}

// forgetBelow forgets the files of a folder, by its key.
func (q *queue) forgetBelow(key string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, e := range q.entries {
		if e.location != key && strings.HasPrefix(e.location, key) {
			q.drop(e)
		}
	}
}

func (q *queue) drop(e *entry) {
	if e.gone = true; e.state != claimed {
		e.leaveLane()
		delete(q.entries, e.location)
		q.noteIdle()
	}
}

// scanning runs a scan of the whole tree, and forgets what it did not observe.
func (q *queue) scanning(scan func()) {
	q.mu.Lock()
	q.scan++
	q.mu.Unlock()
	scan()
	q.mu.Lock()
	defer q.mu.Unlock()
	for _, e := range q.entries {
		if e.scan != q.scan {
			q.drop(e)
		}
	}
	if q.once && q.idle() {
		q.drained = true
		q.wakeTakers()
	}
}

// take waits for a file that is due. The caller must give it back.
func (q *queue) take(ctx context.Context, smallOnly bool) (ticket, error) {
	for ctx.Err() == nil {
		q.mu.Lock()
		e := q.small.first()
		if large := q.large.first(); !smallOnly && large != nil && (e == nil || large.due.Before(e.due)) {
			e = large
		}
		var due <-chan time.Time
		switch {
		case q.drained:
			q.mu.Unlock()
			return ticket{}, io.EOF
		case e != nil && time.Until(e.due) <= 0:
			defer q.mu.Unlock()
			e.leaveLane()
			e.state, e.again = claimed, false
			q.claims++
			return e.ticket, nil
		case e != nil:
			due = time.After(time.Until(e.due))
		}
		if q.wake == nil {
			q.wake = make(chan struct{})
		}
		wake := q.wake
		q.mu.Unlock()
		select {
		case <-ctx.Done():
		case <-wake:
		case <-due:
		}
	}
	return ticket{}, ctx.Err()
}

// verdict is what becomes of a file that is given back.
type verdict struct {
	gone, released bool
	// Otherwise: when to look again, and what failed if anything did.
	due     time.Time
	failure error
}

func (q *queue) giveBack(t ticket, v verdict) {
	q.mu.Lock()
	defer q.mu.Unlock()
	e := q.entries[t.location]
	q.claims--
	e.state, e.reason, e.doubted, e.failure, e.failures = parked, t.reason, t.doubted, v.failure, 0
	if v.released && e.seen.Equal(t.seen) {
		e.finished = t.version
	}
	if v.failure != nil {
		e.failures = t.failures + 1
		e.setbacks++
	}
	switch {
	case e.gone || (v.gone && !e.again):
		q.drop(e)
	case e.again:
		q.reconsider(e)
	case v.released:
		e.state = released
		q.noteIdle()
	default:
		q.schedule(e, v.due)
	}
}

func (q *queue) status() Status {
	q.mu.Lock()
	defer q.mu.Unlock()
	var status Status
	failing := 0
	for _, e := range q.entries {
		if e.state == released || e.gone {
			continue
		}
		status.Waiting++
		if status.Oldest.IsZero() || e.arrived.Before(status.Oldest) {
			status.Oldest = e.arrived
		}
		if e.failure != nil {
			failing++
			status.Problem = e.failure
		}
	}
	if failing > 0 {
		status.Problem = fmt.Errorf("%d file(s) cannot be finished and stay in the inbox: %w", failing, status.Problem)
	}
	return status
}
