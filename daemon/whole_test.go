//go:build linux

package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"tostd/inbox"
)

// stacker takes folders too. Its result has the words of all the members, which
// stand for subjects: it rejects an input that has one twice.
type stacker struct{ copier }

func (stacker) Rules(name string) inbox.Rules {
	return inbox.Rules{Folder: strings.HasPrefix(name, "cro/"), Ignore: []string{"*.bak", "drafts"}}
}

func (s stacker) Analyse(ctx context.Context, job Job) (Outcome, error) {
	if job.Members == nil {
		return s.copier.Analyse(ctx, job)
	}
	var err error
	if s.before != nil {
		err = s.before(ctx, job)
	}
	var subjects []string
	for _, m := range job.Members {
		content, readErr := os.ReadFile(m.Path)
		subjects, err = append(subjects, strings.Fields(string(content))...), errors.Join(err, readErr)
	}
	if slices.Sort(subjects); len(slices.Compact(slices.Clone(subjects))) < len(subjects) || err != nil {
		return Outcome{Rejection: "a subject twice"}, err
	}
	file, err := job.Folder.Create("result")
	if err != nil {
		return Outcome{}, err
	}
	_, err = io.WriteString(file, strings.Join(subjects, " "))
	return Outcome{Equivalent: 1}, errors.Join(err, file.Close())
}

type files = map[string]string

func folders(t *testing.T, first files) Options {
	o := once(t, first)
	o.Analyser, o.Grace = stacker{}, time.Hour
	return o
}

// spark names a part of one of Spark's jobs.
func spark(job, part int) string {
	return fmt.Sprintf("pk/part-%05d-%08d-1111-2222-3333-444444444444-c000.csv", part, job)
}

func expectLeft(t *testing.T, o Options, want ...string) {
	t.Helper()
	var got []string
	check(t, filepath.WalkDir(o.Inbox, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			got = append(got, path[len(o.Inbox)+1:])
		}
		return err
	}))
	if !slices.Equal(got, want) {
		t.Fatalf("the inbox holds %q, want %q", got, want)
	}
}

func TestAFolderThatIsOneInputGetsOneResult(t *testing.T) {
	o := folders(t, files{
		spark(1, 0): "a", spark(1, 1): "b", "pk/_SUCCESS": "", "pk/." + path.Base(spark(1, 0)) + ".crc": "x",
		"acme/hive/k=1/data_0.csv": "c", "acme/hive/k=2/data_0.csv": "d", "acme/alone.csv": "e", "acme/Thumbs.db": "x",
		"dask/0.part": "f", "dask/1.part": "g", "acme/7.part": "x",
		"cro/s1/pk.csv": "h", "cro/s1/d\xe9/list.csv": "i", "cro/s1/old.bak": "x", "drafts/s.csv": "x",
		"cro/s1/r.0123456789abcdef/manifest.json": "x",
	})
	o.Arrival.Keep = true
	expectRun(t, o, Summary{Published: 5})
	o.Arrival.Keep = false
	expectRun(t, o, Summary{Repeated: 5})
	expectFiles(t, o.Outbox, "*/result", "a b", "f g")
	expectFiles(t, o.Outbox, "*/*/result", "c d", "e", "h i")
	expectFiles(t, o.Outbox, "acme/hive.*/input/hive/k=*/data_0.csv", "c", "d")
	expectLeft(t, o, "acme/7.part", "acme/Thumbs.db", "cro/s1/old.bak", "cro/s1/r.0123456789abcdef/manifest.json", "drafts/s.csv")
}

func TestAnAnalyserOfFilesIsGivenNoFolder(t *testing.T) {
	expectRun(t, once(t, files{spark(1, 0): "a", spark(1, 1): "b", "pk/_SUCCESS": ""}), Summary{Published: 2})
}

func TestAnUnfinishedFolderWaits(t *testing.T) {
	for cause, tc := range map[string]struct {
		sent   files
		finish func(dir string) error
	}{
		"no _SUCCESS": {files{spark(1, 0): "a"}, func(dir string) error { return os.WriteFile(dir+"/_SUCCESS", nil, 0o666) }},
		"_temporary": {files{spark(1, 0): "a", "pk/_SUCCESS": "", "pk/_temporary/0/part-00001.csv": "x"},
			func(dir string) error { return os.RemoveAll(dir + "/_temporary") }},
		"is still being written": {files{"pk/data_0.csv": "", "pk/data_1.csv.filepart": "a"},
			func(dir string) error { return os.Rename(dir+"/data_1.csv.filepart", dir+"/data_1.csv") }},
		"does not match": {files{"pk/data_0.csv": "a", "pk/data_0.csv.sha256": sumOf("b")},
			func(dir string) error { return os.WriteFile(dir+"/data_0.csv.sha256", []byte(sumOf("a")), 0o666) }},
	} {
		t.Run(cause, func(t *testing.T) {
			o := folders(t, tc.sent)
			expectRun(t, o, Summary{Waiting: 1})
			await := start(t, o)
			await(cause)
			check(t, tc.finish(filepath.Join(o.Inbox, "pk")))
			await("msg=published")
			expectFiles(t, o.Outbox, "*/result", "a")
		})
	}
}

func TestAFolderWaitsForAMemberThatIsOpen(t *testing.T) {
	o := folders(t, files{"pk/data_0.csv": "a"})
	writer, err := os.Create(filepath.Join(o.Inbox, "pk/data_1.csv"))
	check(t, err)
	expectRun(t, o, Summary{Waiting: 1})
	check(t, writer.Close())
	expectRun(t, o, Summary{Published: 1})
}

func TestTheWholeTreeMustBeStill(t *testing.T) {
	o := folders(t, files{"pk/k=1/data_0.csv": "a"})
	o.Arrival.Settle = 200 * time.Millisecond
	time.Sleep(o.Arrival.Settle)
	begun := time.Now()
	send(t, o, files{"pk/k=2/.data_0.csv.Xy12ab": "rsync is at work"})
	expectRun(t, o, Summary{Published: 1})
	if waited := time.Since(begun); waited < o.Arrival.Settle {
		t.Errorf("taken after %v", waited)
	}
}

func TestAFolderUnderRequireMarker(t *testing.T) {
	for _, marker := range []string{"pk/_SUCCESS", "pk.done", "pk/data_0.csv.done"} {
		o := folders(t, files{"pk/data_0.csv": "a"})
		o.Arrival.RequireMarker, o.Grace = true, 0
		expectRun(t, o, Summary{Waiting: 1})
		send(t, o, files{marker: ""})
		expectRun(t, o, Summary{Published: 1})
		expectLeft(t, o)
		send(t, o, files{"pk/data_1.csv": "b"})
		expectRun(t, o, Summary{Waiting: 1})
	}
}

func TestAPartitionAtTheTopOfTheInboxIsNotDecided(t *testing.T) {
	expectRun(t, folders(t, files{"k=1/data_0.csv": "a", "k=2/data_0.csv": "b"}), Summary{Waiting: 2})
}

// Each run is a new daemon, which finds the inbox empty of what came before.
func TestWhatComesLaterToTheSameFolder(t *testing.T) {
	sealed := files{spark(1, 0): "a", spark(1, 1): "b", "pk/_SUCCESS": ""}
	published := Summary{Published: 1}
	for name, tc := range map[string]struct {
		first, later files
		want         Summary
		results      []string
	}{
		"a late part":             {sealed, files{spark(1, 2): "c"}, published, []string{"a b", "a b c"}},
		"a late part, sealed":     {sealed, files{spark(1, 2): "c", "pk/_SUCCESS": ""}, published, []string{"a b", "a b c"}},
		"a part of another name":  {sealed, files{"pk/rest.csv": "c"}, published, []string{"a b", "a b c"}},
		"a corrected part":        {sealed, files{spark(1, 1): "c"}, published, []string{"a b", "a c"}},
		"a part again":            {sealed, files{spark(1, 1): "b"}, Summary{Repeated: 1}, []string{"a b"}},
		"a part that conflicts":   {sealed, files{spark(1, 2): "b", "pk/_SUCCESS": ""}, Summary{Rejected: 1}, []string{"a b"}},
		"a job that appends":      {sealed, files{spark(2, 0): "c", "pk/_SUCCESS": ""}, published, []string{"a b", "a b c"}},
		"a job that overwrites":   {sealed, files{spark(2, 0): "a c", "pk/_SUCCESS": ""}, published, []string{"a b", "a c"}},
		"a job under way":         {sealed, files{spark(2, 0): "c"}, Summary{Waiting: 1}, []string{"a b"}},
		"a part numbered on":      {files{"pk/data_0.csv": "a"}, files{"pk/data_1.csv": "b"}, published, []string{"a", "a b"}},
		"an unrelated file":       {files{"pk/data_0.csv": "a"}, files{"pk/study.csv": "b"}, published, []string{"a"}},
		"a late partition":        {files{"pk/k=1/data_0.csv": "a"}, files{"pk/k=2/data_0.csv": "b"}, published, []string{"a", "a b"}},
		"a sender's further file": {files{"cro/s/pk.csv": "a"}, files{"cro/s/list.csv": "b"}, published, []string{"a", "a b"}},
	} {
		t.Run(name, func(t *testing.T) {
			o := folders(t, tc.first)
			expectRun(t, o, published)
			expectLeft(t, o)
			send(t, o, tc.later)
			expectRun(t, o, tc.want)
			pattern := "pk.*/result"
			if _, underRule := tc.first["cro/s/pk.csv"]; underRule {
				pattern = "cro/s.*/result"
			}
			expectFiles(t, o.Outbox, pattern, tc.results...)
		})
	}
}

func TestWhatWasAssumedOfADeliveryCallsForReview(t *testing.T) {
	sealed := files{spark(1, 0): "a", spark(1, 1): "b", "pk/_SUCCESS": ""}
	for name, tc := range map[string]struct {
		first, later files
		want         string
	}{
		"a late part":            {sealed, files{spark(1, 2): "c"}, ""},
		"a job that appends":     {sealed, files{spark(2, 0): "c", "pk/_SUCCESS": ""}, "analysed with it"},
		"a job that overwrites":  {sealed, files{spark(2, 0): "a c", "pk/_SUCCESS": ""}, "its 2 earlier members or replace them, and they were left out"},
		"no marker, after grace": {nil, files{spark(1, 0): "a"}, "no _SUCCESS"},
		"a loose part":           {nil, files{"pk_part2.csv": "a"}, "one of several parts"},
		"a numbered study":       {nil, files{"counterpart2.csv": "a"}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			o, said := folders(t, tc.first), ""
			o.Grace, o.Analyser = 0, stacker{copier{func(_ context.Context, job Job) error {
				said = job.Doubt
				return nil
			}}}
			if tc.first != nil {
				expectRun(t, o, Summary{Published: 1})
			}
			send(t, o, tc.later)
			if expectRun(t, o, Summary{Published: 1}); !strings.Contains(said, tc.want) || tc.want == "" && said != "" {
				t.Errorf("the doubt is %q, want %q", said, tc.want)
			}
		})
	}
}

func TestALatePartIsRejectedIfTheEarlierResultWasTakenAway(t *testing.T) {
	o := folders(t, files{"pk/data_0.csv": "a"})
	expectRun(t, o, Summary{Published: 1})
	results, err := filepath.Glob(filepath.Join(o.Outbox, "pk.*"))
	check(t, errors.Join(err, os.RemoveAll(results[0])))
	send(t, o, files{"pk/data_1.csv": "b"})
	expectRun(t, o, Summary{Rejected: 1})
	expectText(t, o.Outbox, "rejected/pk.*/error.txt", `no longer has its member "data_0.csv"`)
	expectFiles(t, o.Outbox, "rejected/pk.*/input/pk/*", "b")
	send(t, o, files{"pk/data_0.csv": "a"})
	expectRun(t, o, Summary{Published: 1})
	expectFiles(t, o.Outbox, "pk.*/result", "a b")
}

func TestARejectedFolderIsCompletedByWhatItLacked(t *testing.T) {
	o := folders(t, files{spark(1, 0): "a", spark(1, 1): "half", spark(1, 1) + ".sha256": sumOf("b")})
	o.Grace = 0
	expectRun(t, o, Summary{Rejected: 1})
	send(t, o, files{spark(1, 2): "c", "pk/_SUCCESS": ""})
	expectRun(t, o, Summary{Rejected: 1})
	send(t, o, files{spark(1, 1): "b"})
	expectRun(t, o, Summary{Published: 1})
	expectFiles(t, o.Outbox, "pk.*/result", "a b c")
	expectLeft(t, o)
}

func TestAPartThatComesDuringTheAnalysisGivesOneResult(t *testing.T) {
	o := folders(t, files{"pk/data_0.csv": "a"})
	var sent atomic.Bool
	o.Analyser = stacker{copier{func(context.Context, Job) error {
		if sent.Swap(true) {
			return nil
		}
		return os.WriteFile(filepath.Join(o.Inbox, "pk/data_1.csv"), []byte("b"), 0o666)
	}}}
	expectRun(t, o, Summary{Published: 1})
	expectFiles(t, o.Outbox, "*/result", "a b")
}

func TestAFolderOverTheLimitIsNeitherReadNorRemoved(t *testing.T) {
	o := folders(t, files{"pk/data_0.csv": "a", "pk/data_1.csv": ""})
	check(t, os.Truncate(filepath.Join(o.Inbox, "pk/data_1.csv"), 1<<40))
	expectRun(t, o, Summary{Rejected: 1})
	expectText(t, o.Outbox, "rejected/pk.*/error.json", `"too_large"`)
	expectLeft(t, o, "pk/data_0.csv", "pk/data_1.csv")
}
