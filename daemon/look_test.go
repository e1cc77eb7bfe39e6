//go:build linux

package daemon

import (
	"context"
	"io/fs"
	"os"
	"os/exec"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"tostd/inbox"
	"tostd/internal/delivery"
	"tostd/internal/delivery/contents"
)

// relater is a stacker that reads files before they are claimed.
type relater struct {
	stacker
	relate delivery.Relater
}

func (r relater) Rules(string) inbox.Rules { return inbox.Rules{Relate: r.relate} }

// relating gives o such an analyser, and returns the doubts that it is told, by input.
func relating(o *Options, relate delivery.Relater) *sync.Map {
	doubts := new(sync.Map)
	o.Analyser = relater{stacker{copier{func(_ context.Context, job Job) error {
		doubts.Store(job.Name, job.Doubt)
		return nil
	}}}, relate}
	return doubts
}

func expectDoubts(t *testing.T, doubts *sync.Map, want map[string]string) {
	t.Helper()
	for name, piece := range want {
		got, analysed := doubts.Load(name)
		if doubt, _ := got.(string); !analysed || !strings.Contains(doubt, piece) || piece == "" && doubt != "" {
			t.Errorf("%s: got the doubt %q, want %q", name, got, piece)
		}
	}
}

var numbered = files{"in/pk-0.csv": "a", "in/pk-1.csv": "b", "other.csv": "c"}

var uncompared = map[string]string{"in/pk-0.csv": "could not be compared", "in/pk-1.csv": "could not be compared", "other.csv": ""}

func TestALookThatPanicsOrHangsStopsNothing(t *testing.T) {
	for name, fail := range map[string]func(){"panic": func() { panic("a parser") }, "hang": func() { <-t.Context().Done() }} {
		t.Run(name, func(t *testing.T) {
			o := once(t, numbered)
			o.HangTimeout = 300 * time.Millisecond
			doubts := relating(&o, func(fs.FS, []string) delivery.Relation { fail(); return delivery.Unrelated })
			expectRun(t, o, Summary{Published: 3})
			expectDoubts(t, doubts, uncompared)
		})
	}
}

func TestALookThatKillsTheProcessRunsOutOfTries(t *testing.T) {
	const died = 42
	if dir := os.Getenv("LOOK_INBOX"); dir != "" {
		o := Options{Inbox: dir, Outbox: os.Getenv("LOOK_OUTBOX"), Arrival: inbox.Options{Once: true}}
		relating(&o, func(fs.FS, []string) delivery.Relation { os.Exit(died); return delivery.Unclear })
		expectRun(t, o, Summary{Published: 1})
		return
	}
	t.Parallel() // The later tries wait for a calm.
	o := once(t, files{"in/part-0.csv": "a", "in/part-1.csv": "b"})
	for try := range maxTries + 1 {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), "LOOK_INBOX="+o.Inbox, "LOOK_OUTBOX="+o.Outbox)
		if output, err := child.CombinedOutput(); try < maxTries && child.ProcessState.ExitCode() != died || try == maxTries && err != nil {
			t.Fatalf("start %d: %v\n%s", try+1, err, output)
		}
	}
	expectFiles(t, o.Outbox, "*/result", "a b")
}

func TestAFolderIsReadOnceWhileItIsUnchanged(t *testing.T) {
	o := once(t, files{"in/part-0.csv": "a", "in/part-1.csv": "b", "in/part-2.csv": "c"})
	var reads atomic.Int32
	relating(&o, func(fs.FS, []string) delivery.Relation { reads.Add(1); return delivery.Pieces })
	o.Arrival.Keep = true
	if expectRun(t, o, Summary{Published: 1}); reads.Load() != 1 {
		t.Errorf("read %d times", reads.Load())
	}
}

func TestPiecesOfAStudyAreInDoubtWhereverTheOthersAre(t *testing.T) {
	const first, second, apart = "subject,period\n1,1\n2,1\n", "subject,period\n3,1\n4,1\n", "subject,period\n201,1\n202,1\n"
	const same = "other rows of the same study"
	o := once(t, files{
		"a/pk_9.csv": first, "a/pk_10.csv": second, "pk-0.csv": first, "pk-1.csv": second,
		"pk/Lyon/part-0.csv": first, "pk/Nice/part-0.csv": apart, "pk/Oslo/part-0.csv": second,
		"b/s01.csv": first, "b/s02.csv": first, "b/s03.csv": apart, "late/pk_1.csv": first, "late/A/part-0.csv": first,
	})
	doubts := relating(&o, contents.Relate)
	expectRun(t, o, Summary{Published: 12})
	send(t, o, files{"late/pk_2.csv": second, "late/B/part-0.csv": second})
	expectRun(t, o, Summary{Published: 2})
	expectDoubts(t, doubts, map[string]string{
		"a/pk_9.csv": same, "a/pk_10.csv": same, "pk-0.csv": same, "pk-1.csv": same, "pk/Lyon": same, "pk/Nice": "", "pk/Oslo": same,
		"b/s01.csv": "", "b/s02.csv": "", "b/s03.csv": "", "late/pk_2.csv": `"late/pk_1.csv" seems`, "late/B": same,
	})
	expectFiles(t, o.Outbox, ".tostd/try-*")
}
