package inbox

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"sync"
	"sync/atomic"
	"time"

	"github.com/fsnotify/fsnotify"

	"tostd/internal/delivery"
)

const (
	// rootCheck is how often the inbox's path is checked for a new folder.
	rootCheck = 500 * time.Millisecond
	// stuckAfter is how long the file system may take over one request.
	stuckAfter = 2 * time.Minute
)

// scanner keeps the queue in step with the tree. Events make that quick, and
// scans make it certain.
type scanner struct {
	options Options
	queue   *queue
	grouper *grouper
	tree    atomic.Pointer[tree]
	// hints is nil while the tree is closed.
	hints *hints
	// sawResult warns once of result folders in the tree.
	sawResult sync.Once

	mu      sync.Mutex
	trouble error
	active  time.Time
}

func newScanner(t *tree, q *queue, g *grouper, o Options) *scanner {
	s := &scanner{options: o, queue: q, grouper: g, active: time.Now()}
	s.attach(t)
	return s
}

func (s *scanner) attach(t *tree) {
	s.tree.Store(t)
	s.hints = newHints(t, s.options, s.queue.requestScan)
}

func (s *scanner) detach() {
	if s.hints != nil {
		s.hints.close()
		s.hints = nil
		s.tree.Load().close()
	}
}

func (s *scanner) run(ctx context.Context) {
	defer s.detach()
	rescan, check := time.NewTimer(0), time.NewTicker(rootCheck)
	defer check.Stop()
	for {
		var events <-chan fsnotify.Event
		if s.hints != nil {
			events = s.hints.events
		}
		select {
		case <-ctx.Done():
			return
		case event := <-events:
			s.handle(ctx, event)
		case <-check.C:
			s.noteActivity()
			if s.hints == nil || !s.tree.Load().current() {
				rescan.Reset(0)
			}
		case <-s.queue.wantScan:
			rescan.Reset(0)
		case <-rescan.C:
			start := time.Now()
			s.queue.scanning(func() { s.report(s.scanAll(ctx)) })
			// However large the tree, most of the time is left for other work.
			rescan.Reset(max(s.options.Rescan, 4*time.Since(start)))
		}
	}
}

func (s *scanner) scanAll(ctx context.Context) error {
	if old := s.tree.Load(); s.hints == nil || !old.current() {
		s.detach()
		t, err := openTree(old.dir)
		if err != nil {
			return err
		}
		s.options.Log.Info("inbox reopened", "inbox", t.dir)
		s.attach(t)
	}
	s.hints.pruneMissing()
	s.grouper.reset()
	return s.scan(ctx, ".")
}

// scan observes the files in and below a folder, and returns the first error.
func (s *scanner) scan(ctx context.Context, dir string) error {
	t := s.tree.Load()
	if t.published(dir) {
		// Taking its files would destroy it, and could feed results back without end.
		s.sawResult.Do(func() {
			s.options.Log.Warn("result folders in the inbox are passed over", "folder", dir, "remedy", "to have an input tried again, drop the file alone")
		})
		return nil
	}
	if !isHeldFolder(dir) {
		// Watching first leaves no moment in which an arrival is missed.
		s.hints.watch(dir)
		s.queue.folderSeen(dir)
	} else if _, inUse := t.releasing.Load(dir); inUse {
		return nil
	} else if !s.options.Keep && t.root.Remove(dir) == nil {
		return nil // A crash had left it empty.
	}
	folders, err := s.list(ctx, dir)
	if absent(err) {
		err = nil
	} else if err != nil {
		err = fmt.Errorf("cannot read the folder %q: %w", t.path(dir), withRemedy(err))
	}
	for _, folder := range folders {
		err = cmp.Or(err, s.scan(ctx, folder))
	}
	return err
}

// list observes the files of one folder, and returns the folders in it.
func (s *scanner) list(ctx context.Context, dir string) (folders []string, err error) {
	t := s.tree.Load()
	file, err := t.open(dir)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	local := sync.OnceValue(func() bool { return isLocal(t.path(dir)) })
	s.grouper.plain.Delete(dir)
	plain := true
	for err == nil && ctx.Err() == nil {
		var batch []fs.FileInfo
		batch, err = file.Readdir(256)
		for _, info := range batch {
			location := path.Join(dir, info.Name())
			plain = plain && !s.grouper.notice(location)
			if !info.IsDir() {
				s.observe(location, info, local)
			} else if !isHeldFolder(dir) && (isHeldFolder(location) || !passedOver(info)) {
				folders = append(folders, location)
			}
		}
		s.noteActivity()
	}
	if !errors.Is(err, io.EOF) {
		return folders, err
	}
	if plain {
		s.grouper.plain.Store(dir, true)
	}
	return folders, nil
}

// passedOver reports whether a name is no input under any rules. Dask's 0.part is
// a finished part, if it lies in a data set.
func passedOver(info fs.FileInfo) bool {
	return delivery.Options{}.PassesOver(info.Name()) && (info.IsDir() || !delivery.IsPart(info.Name()))
}

func (s *scanner) observe(location string, info fs.FileInfo, local func() bool) {
	if _, isMarker := delivery.MarkedFile(location); !isMarker && info.Mode().IsRegular() && !passedOver(info) {
		s.queue.observe(location, versionOf(info), local)
	}
}

func (s *scanner) handle(ctx context.Context, event fsnotify.Event) {
	t := s.tree.Load()
	t.writes.update()
	location, ok := s.hints.locate(event)
	if !ok {
		return
	}
	s.grouper.notice(location)
	// A folder may wait for a marker to come, or for a temporary name to go.
	for dir := path.Dir(location); dir != "."; dir = path.Dir(dir) {
		s.queue.markerSeen(folderKey(dir))
	}
	if base := path.Base(location); delivery.Temporary(base) && !delivery.IsPart(base) {
		return
	}
	if input, isMarker := delivery.MarkedFile(location); isMarker {
		s.queue.markerSeen(input)
		s.queue.markerSeen(folderKey(input))
	}
	switch info, err := t.lstat(location); {
	case absent(err):
		s.queue.forget(location)
	case err != nil:
		s.queue.requestScan()
	case !info.IsDir():
		s.observe(location, info, func() bool { return isLocal(event.Name) })
	case event.Has(fsnotify.Create) && !passedOver(info) && s.scan(ctx, location) != nil:
		s.queue.requestScan()
	}
}

func (s *scanner) noteActivity() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.active = time.Now()
}

// report records how a scan ended, and logs it if that is news.
func (s *scanner) report(err error) {
	s.mu.Lock()
	before := s.trouble
	s.trouble = err
	s.mu.Unlock()
	switch {
	case err != nil && (before == nil || before.Error() != err.Error()):
		s.options.Log.Error("inbox not readable", "error", err.Error())
	case err == nil && before != nil:
		s.options.Log.Info("inbox readable again")
	}
}

func (s *scanner) problem() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if silence := time.Since(s.active); silence > stuckAfter {
		return fmt.Errorf("the inbox has not answered for %s", silence.Round(time.Second))
	}
	return s.trouble
}
