package daemon

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"tostd/internal/store/durable"
)

const (
	// maxTries is how many analyses of a file may come to nothing.
	maxTries = 4
	// suspectPause is how long a file waits before it asks again for its turn.
	suspectPause = 250 * time.Millisecond
	// calmPerTry is how long the process must have lived, for each lost try but
	// the first, before the next. A run of kills for another cause then does not
	// use up the tries of whichever file it met first.
	calmPerTry = time.Second
	// tryRecordLife is when the record of a file that went away is dropped.
	tryRecordLife = 30 * 24 * time.Hour
)

var setAsideText = fmt.Sprintf("The file was set aside: its analysis crashed or hung tostd %d times, the last with no other file "+
	"being analysed.\nIf it is very large, give tostd more memory or a longer --hang-timeout.", maxTries)

// recordKey names the records of an input.
func recordKey(name, id string) string {
	sum := sha256.Sum256([]byte(name + "\x00" + id))
	return hex.EncodeToString(sum[:16])
}

// tries finds the file that keeps killing the process. Each analysis has an
// empty file as its record, which only a crash or a hang leaves behind.
//
// Every file in hand at a crash becomes a suspect. Suspects are analysed one at
// a time, so they cannot add to each other's count, and the last try runs with
// no other analysis at all.
type tries struct {
	dir     string
	started time.Time
	suspect sync.Mutex
	alone   sync.RWMutex
}

func newTries(dir string) *tries {
	durable.RemoveOld(dir, "try-", tryRecordLife)
	return &tries{dir: dir, started: time.Now()}
}

func (t *tries) record(key string, try int) string {
	return filepath.Join(t.dir, fmt.Sprintf("try-v1-%s-%d", key, try))
}

func (t *tries) count(key string) int {
	for n := range maxTries {
		if _, err := os.Lstat(t.record(key, n+1)); err != nil {
			return n
		}
	}
	return maxTries
}

// clear removes the last record first, so that those left are always 1 to n.
func (t *tries) clear(key string) {
	for try := t.count(key); try > 0; try-- {
		_ = durable.Remove(t.record(key, try)) // One that stays costs only a try.
	}
}

// turn is the permission to analyse a file now.
type turn struct {
	tries *tries
	key   string
	// earlier counts the tries that came to nothing.
	earlier int
	leave   func()
}

// admit returns errNotNow for a suspect that must wait.
func (t *tries) admit(key string) (*turn, error) {
	u := &turn{tries: t, key: key, earlier: t.count(key), leave: func() {}}
	switch {
	case u.exhausted():
	case u.earlier == 0:
		t.alone.RLock()
		u.leave = t.alone.RUnlock
	case time.Since(t.started) < time.Duration(u.earlier-1)*calmPerTry || !t.suspect.TryLock():
		return nil, errNotNow
	case u.earlier < maxTries-1:
		u.leave = t.suspect.Unlock
	case t.alone.TryLock():
		u.leave = func() { t.alone.Unlock(); t.suspect.Unlock() }
	default:
		t.suspect.Unlock()
		return nil, errNotNow
	}
	return u, nil
}

func (u *turn) exhausted() bool { return u.earlier == maxTries }

// begin records the try. The record need not be synced to outlive the process.
func (u *turn) begin() error {
	if err := durable.MkdirAll(u.tries.dir); err != nil {
		return err
	}
	if err := durable.Write(u.tries.record(u.key, u.earlier+1), strings.NewReader("")); err != nil {
		u.undo()
		return err
	}
	return nil
}

// undo withdraws a try that was ended through no fault of the file.
func (u *turn) undo() { _ = durable.Remove(u.tries.record(u.key, u.earlier+1)) }

func (u *turn) succeed() { u.tries.clear(u.key) }
