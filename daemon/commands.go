package daemon

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"tostd/internal/store/arrivals"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// commands runs OnResult for the published folders, one at a time and beside the
// workers, so that a slow command holds no file back.
//
// A command is promised on the disk before its folder is published, and the
// promise is removed once it has run. After a crash it may therefore run twice,
// but never not at all.
type commands struct {
	d *daemon
	// prefix tells this inbox's promises from others' in a shared outbox.
	prefix string
	// wake has a token while there may be work, and is closed by noMore.
	wake chan struct{}

	mu sync.Mutex
	// due has the keys of the promises whose folders are published.
	due []string
}

// promiseSchema is the version of the stored promises.
const promiseSchema = 1

// promise is the stored record of a command yet to run.
type promise struct {
	Schema int `json:"schema"`
	// Folder and Supersedes are stored relative to the outbox.
	Folder     string `json:"folder"`
	Input      string `json:"input"`
	Rejected   bool   `json:"rejected"`
	Supersedes string `json:"supersedes,omitempty"`
	// Counts is nil if they are unknown. Time is zero in the first release's promises.
	Counts *counts   `json:"counts,omitempty"`
	Time   time.Time `json:"time,omitzero"`
	// Repeat says that the folder is not new, but current again.
	Repeat bool `json:"repeat,omitempty"`
}

type counts struct {
	Equivalent  int `json:"equivalent"`
	NotShown    int `json:"not_shown"`
	Refused     int `json:"refused"`
	NeedsReview int `json:"needs_review"`
}

func countsOf(o Outcome) *counts {
	return &counts{o.Equivalent, o.NotShown, o.Refused, o.reviews().Decisions}
}

// environment has the variables of the command. Unknown counts are empty, not 0.
func (p promise) environment() []string {
	status, c, count := "published", counts{}, func(int) string { return "" }
	if p.Rejected {
		status = "rejected"
	}
	if p.Counts != nil {
		c, count = *p.Counts, strconv.Itoa
	}
	return []string{
		"TOSTD_FOLDER=" + p.Folder, "TOSTD_INPUT=" + p.Input, "TOSTD_STATUS=" + status, "TOSTD_SUPERSEDES=" + p.Supersedes,
		"TOSTD_EQUIVALENT=" + count(c.Equivalent), "TOSTD_NOT_SHOWN=" + count(c.NotShown),
		"TOSTD_REFUSED=" + count(c.Refused), "TOSTD_NEEDS_REVIEW=" + count(c.NeedsReview), "TOSTD_REPEAT=" + strconv.FormatBool(p.Repeat),
	}
}

func newCommands(d *daemon) *commands {
	c := &commands{d: d, prefix: "command-" + d.inboxKey + "-", wake: make(chan struct{}, 1)}
	entries, _ := os.ReadDir(d.stateDir()) // There is none after a clean stop.
	promised := map[string]time.Time{}
	for _, entry := range entries {
		key, ours := strings.CutPrefix(entry.Name(), c.prefix)
		if !ours {
			continue
		}
		switch p, published := c.read(key); {
		case p.Schema > promiseSchema:
			d.Log.Warn("an on-result command is left for a newer tostd", "record", c.path(key), "schema", p.Schema)
		case published:
			c.published(key)
			promised[key] = p.Time
		default:
			_ = os.Remove(c.path(key)) // Its input is still in the inbox.
		}
	}
	// A correction's command must follow that of the file which it corrects.
	slices.SortStableFunc(c.due, func(a, b string) int { return promised[a].Compare(promised[b]) })
	return c
}

func (c *commands) path(key string) string { return filepath.Join(c.d.stateDir(), c.prefix+key) }

// read returns a promise, with full paths, and whether its folder exists.
func (c *commands) read(key string) (p promise, published bool) {
	stored, err := os.ReadFile(c.path(key))
	if err != nil || json.Unmarshal(stored, &p) != nil {
		return p, false
	}
	p.Folder = filepath.Join(c.d.outbox.Dir(), p.Folder)
	if p.Supersedes != "" {
		p.Supersedes = filepath.Join(c.d.outbox.Dir(), p.Supersedes)
	}
	_, err = os.Stat(p.Folder)
	return p, err == nil
}

// promise completes and stores p, whose Folder is the full path of a new one.
func (c *commands) promise(ctx context.Context, key string, p promise, outcome Outcome) error {
	if len(c.d.OnResult) == 0 {
		return nil
	}
	superseded, err := c.d.arrivals.Supersedes(ctx, arrivals.Sighting{Input: p.Input, Folder: outbox.Folder{Path: p.Folder}})
	if err != nil {
		return err
	}
	p.Supersedes, p.Counts = superseded.Folder, countsOf(outcome)
	return c.store(key, p)
}

// promiseAgain stores a promise if the sighting makes an old folder current again,
// and otherwise gives no key. It must precede the sighting's record, after which
// nothing would show that a command is owed.
func (c *commands) promiseAgain(ctx context.Context, s arrivals.Sighting) (key string, err error) {
	if len(c.d.OnResult) == 0 || c.d.OnResultAgain == nil || !s.Folder.Existed {
		return "", nil
	}
	superseded, err := c.d.arrivals.Supersedes(ctx, s)
	if superseded.Folder == "" || err != nil {
		return "", err
	}
	p := promise{Folder: s.Folder.Path, Input: s.Input, Rejected: s.Folder.Rejected, Supersedes: superseded.Folder, Repeat: true}
	// The news matters more than the counts, whose files a reader may have taken.
	if outcome, err := c.d.OnResultAgain(ctx, p.Folder); err == nil {
		p.Counts = countsOf(outcome)
	}
	// Earlier commands for this folder may still be waiting, each under its own key.
	key = recordKey(p.Folder, superseded.Time.Format(time.RFC3339Nano))
	return key, c.store(key, p)
}

func (c *commands) store(key string, p promise) (err error) {
	if p.Folder, err = filepath.Rel(c.d.outbox.Dir(), p.Folder); err != nil {
		return err
	}
	p.Schema, p.Time = promiseSchema, time.Now().UTC()
	stored, err := json.Marshal(p)
	if err != nil {
		return err
	}
	if err := durable.MkdirAll(c.d.stateDir()); err != nil {
		return err
	}
	if err := durable.Write(c.path(key), bytes.NewReader(stored)); err != nil {
		return err
	}
	if err := durable.SyncTree(c.path(key)); err != nil {
		return err
	}
	return durable.SyncDir(c.d.stateDir())
}

// published has the promised command run, if there is one that has not yet.
func (c *commands) published(key string) {
	if len(c.d.OnResult) == 0 {
		return
	}
	c.mu.Lock()
	c.due = append(c.due, key)
	c.mu.Unlock()
	select {
	case c.wake <- struct{}{}:
	default:
	}
}

func (c *commands) noMore() { close(c.wake) }

func (c *commands) waiting() int {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.due)
}

func (c *commands) next() (key string, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.due) == 0 {
		return "", false
	}
	key, c.due = c.due[0], c.due[1:]
	return key, true
}

// run returns after noMore. What ctx cuts short is left for the next process.
func (c *commands) run(ctx context.Context) {
	for range c.wake {
		for key, ok := c.next(); ok && ctx.Err() == nil; key, ok = c.next() {
			// A repeated input has no promise unless its command is still to run.
			p, _ := c.read(key)
			if p.Schema != promiseSchema {
				continue
			}
			if output, err := c.execute(ctx, p); err != nil && ctx.Err() != nil {
				return
			} else if err != nil {
				c.d.metrics.commandFailed()
				c.d.Log.Error("on-result command failed", "folder", p.Folder, "error", err.Error(), "stderr", output)
			}
			_ = durable.Remove(c.path(key)) // One that stays is run again after a restart.
		}
	}
}

// execute runs the command, and returns the end of its standard error.
func (c *commands) execute(ctx context.Context, p promise) (string, error) {
	if c.d.OnResultTimeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, c.d.OnResultTimeout, fmt.Errorf("killed at its time limit of %s", c.d.OnResultTimeout))
		defer cancel()
	}
	var stderr tail
	command := exec.CommandContext(ctx, c.d.OnResult[0], slices.Concat(c.d.OnResult[1:], []string{p.Folder})...)
	command.Env = append(os.Environ(), p.environment()...)
	command.Stderr, command.WaitDelay = &stderr, cancelWait
	killWithChildren(command)
	switch err := command.Run(); {
	case command.ProcessState != nil && command.ProcessState.Success():
		return "", nil // Even if it left a child with its standard error.
	case ctx.Err() != nil:
		return string(stderr), context.Cause(ctx)
	default:
		return string(stderr), err
	}
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const limit = 500
	*t = append(*t, p...)
	*t = (*t)[max(0, len(*t)-limit):]
	return len(p), nil
}
