package daemon

import (
	"cmp"
	"context"
	"io"
	"log/slog"
	"net"
	"runtime"
	"time"

	"tostd/inbox"
)

// Options configures Run. Inbox, Outbox and Analyser are required.
type Options struct {
	Inbox, Outbox string
	// Arrival says when a file is complete. Run sets its Log, Grouping and
	// OfferDoubtful.
	Arrival  inbox.Options
	Analyser Analyser
	// Reload delivers analysers that replace it for the files not yet begun.
	Reload <-chan Analyser
	// ReloadFailed delivers the cause of each reload that gave no analyser.
	ReloadFailed <-chan error

	// Jobs is how many files are in hand at a time; 0 suits the machine.
	Jobs int
	// Grace is how long an input may stay unfinished, or at odds with its .sha256
	// marker, before it is rejected; 0 for no wait.
	Grace time.Duration
	// ResumeWait is how long a file that LooksCut is given to resume before it is
	// analysed as it is; 0 for no wait. Grace bounds it, and Once does not wait.
	ResumeWait time.Duration
	// HangTimeout ends an analysis that shows no progress; 0 for no limit.
	HangTimeout time.Duration
	// StopTimeout is how long the work in hand may go on after Run is cancelled;
	// 0 hands it back at once.
	StopTimeout time.Duration

	// OnResult is a program and its arguments, run for each published folder
	// for at most OnResultTimeout (0 for no limit).
	OnResult        []string
	OnResultTimeout time.Duration
	// OnResultAgain, if set, has OnResult also run for a folder that is current again
	// because its input came back after another. It gives what that folder came to.
	OnResultAgain func(ctx context.Context, folder string) (Outcome, error)
	// OnArrival, if set, is called whenever an input has a folder and is on record,
	// repeats included. Several goroutines call it, and it must not wait.
	OnArrival func()

	// Listener, if set, serves /healthz and /metrics until Run returns.
	Listener net.Listener
	// Backend names the back end in the metrics until a result names another.
	Backend string
	// Log may be nil.
	Log *slog.Logger
}

func (o Options) withDefaults() Options {
	// A small file mostly waits for the disk, so there are more jobs than cores.
	o.Jobs = cmp.Or(o.Jobs, min(max(8, runtime.GOMAXPROCS(0)), 32))
	o.Log = cmp.Or(o.Log, slog.New(slog.DiscardHandler))
	o.Arrival.Log, o.Arrival.OfferDoubtful, o.Arrival.Grouping = o.Log, true, nil
	return o
}

// Analyser turns an input into the files of its result folder. Its methods are
// called from several goroutines.
type Analyser interface {
	// ID returns a hash, in hexadecimal, of an input's content and settings.
	ID(name, sha256 string) (string, error)
	// Analyse returns an error only for a fault of the machine, after which the
	// input is tried again. A fault of the input goes in the Outcome.
	Analyse(ctx context.Context, job Job) (Outcome, error)
}

// FolderAnalyser is an Analyser that also takes a folder as one input, such as a
// partitioned data set. Any other is given each file on its own. The analysers from
// Options.Reload must be of the same kind as the first.
type FolderAnalyser interface {
	Analyser
	// Rules returns the operator's rules for a file or folder under the inbox.
	Rules(name string) inbox.Rules
}

// Member is a file of an input that is a folder.
type Member struct {
	// Name is its path below that folder, with slashes.
	Name string
	// Path leads to a copy that does not change.
	Path   string
	SHA256 string
}

// Job is one input to analyse.
type Job struct {
	// Name is the input's path under the inbox, with slashes.
	Name string
	// Path leads to a copy of the input that does not change.
	Path   string
	SHA256 string
	// Members has the files of a folder in the order of their names, and is nil
	// for a file.
	Members []Member
	// Doubt, unless empty, says why the input may be more or less than one whole delivery.
	Doubt string
	// MayWait allows an Outcome with LooksCut.
	MayWait bool
	// Folder receives the outputs.
	Folder interface {
		Create(name string) (io.WriteCloser, error)
	}
	// Progress shows that the analysis has not hung. Any goroutine may call it.
	Progress func()
}

// Outcome is what an analysis came to.
type Outcome struct {
	// The numbers of comparisons by decision, and of refused studies.
	Equivalent, NotShown, Refused int
	Backend                       string
	// Reviews may be nil if no decision needs review.
	Reviews *Reviews
	// Rejection, if not empty, says why the input cannot be analysed.
	Rejection string
	// Unfinished is true if the rest of an upload could mend the rejection.
	Unfinished bool
	// LooksCut, in place of any other outcome, asks to be given the input again
	// when it has changed, or else after Options.ResumeWait.
	LooksCut bool
}

// Reviews counts the decisions that need review, and those of them that each check
// has called for it on, by the check's code.
type Reviews struct {
	Decisions int
	ByCheck   map[string]int
}

func (o Outcome) reviews() Reviews { return *cmp.Or(o.Reviews, new(Reviews)) }

// Summary counts what a run did.
type Summary struct {
	// Published and Rejected count new folders.
	Published, Rejected int
	// Repeated counts the inputs that had a folder already, and
	// RepeatedRejections those of them whose folder is a rejection.
	Repeated, RepeatedRejections int
	// Waiting counts the files left in the inbox without being finished.
	Waiting int
	// The sums of the published outcomes.
	Equivalent, NotShown, Refused int
	// FailedCommands counts the runs of OnResult that failed.
	FailedCommands int
}
