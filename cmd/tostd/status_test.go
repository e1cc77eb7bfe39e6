//go:build linux

package main_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

const junk = "not,a\nstudy,file\n"

// studies makes a file from "name:estimate:se" for each study. The limits are ±0.223,
// and a standard error below 0 is refused.
func studies(specs ...string) string {
	text := "study,outcome,estimate,se,df,cor_1\n"
	for _, spec := range specs {
		fields := strings.Split(spec, ":")
		text += fmt.Sprintf("%s,AUC,%s,%s,19,1\n", fields[0], fields[1], fields[2])
	}
	return text
}

type statusRow struct {
	Input, Folder, State, Status, Received, Study, Decision, Reason string
	Equivalent, Refused                                             int
	NotShown                                                        int    `json:"not_shown"`
	Previous                                                        string `json:"previous_decision"`
	AlsoIn                                                          string `json:"also_in"`
}

func (s *site) statusText(args ...string) string {
	s.Helper()
	p := s.start(append([]string{"status", s.outbox}, args...)...)
	p.expectExit(0, "")
	return p.stdout.String()
}

func (s *site) statusRows(args ...string) (rows []statusRow) {
	s.Helper()
	for line := range strings.Lines(s.statusText(append(args, "--format", "json")...)) {
		rows = append(rows, statusRow{})
		check(s, json.Unmarshal([]byte(line), &rows[len(rows)-1]))
	}
	return rows
}

// expectCurrent takes "input:decision" for each current study and rejection.
func (s *site) expectCurrent(want string, args ...string) {
	s.Helper()
	var got []string
	for _, row := range s.statusRows(append(args, "--studies")...) {
		got = append(got, row.Input+":"+row.Decision)
	}
	if strings.Join(got, " ") != want {
		s.Fatalf("current are %q, want %q", got, want)
	}
}

func (s *site) expectSummary(texts ...string) {
	s.Helper()
	summary := s.statusText()
	for _, text := range texts {
		if !strings.Contains(summary, text) {
			s.Errorf("no %q in:\n%s", text, summary)
		}
	}
}

func (s *site) send(name, content string) {
	s.Helper()
	s.drop(name, content)
	s.watch("--once").wait()
}

func TestTheLastArrivalIsCurrent(t *testing.T) {
	t.Parallel()
	for _, flags := range [][]string{nil, {"--keep"}} {
		s := newMemorySite(t)
		s.flags = flags
		for _, step := range [][2]string{
			{study(0), "equivalent"}, {study(1), "not_shown"}, {study(0), "equivalent"}, {junk, "rejected"}, {study(1), "not_shown"},
		} {
			s.send("s.csv", step[0])
			s.expectCurrent("s.csv:" + step[1])
		}
		rows := s.statusRows("--all")
		if len(rows) != 3 || rows[0].State != "current" || rows[0].NotShown != 1 || rows[1].Status != "rejected" || rows[2].State != "superseded" {
			t.Errorf("all the folders are %+v", rows)
		}
		s.expectSummary("1 published, 0 rejected; 2 superseded", "was equivalent, is now not shown")

		check(t, os.RemoveAll(filepath.Join(s.outbox, rows[0].Folder)))
		s.expectCurrent("")
		s.expectSummary("1 taken away")
	}
}

func TestARestartIsNoArrivalButARepeatIs(t *testing.T) {
	t.Parallel()
	s := newMemorySite(t)
	other := siteIn(t, t.TempDir())
	other.outbox, s.flags = s.outbox, []string{"--keep"}
	s.send("s.csv", study(0))
	other.send("s.csv", study(1))
	since := time.Now().Format(time.RFC3339Nano)
	s.watch("--once").expectExit(0, "1 already done")
	s.expectCurrent("s.csv:not_shown")
	s.expectCurrent("", "--since", since)

	other.send("s.csv", study(1))
	s.expectCurrent("s.csv:not_shown", "--since", since)
	// The file that has lain there all along follows the settings, there and back.
	s.watch("--once", "--limits", "99,101").expectExit(0, "1 published")
	s.watch("--once").expectExit(0, "repeat=true")
	s.expectCurrent("s.csv:equivalent")
}

func TestAnOutboxWithoutARecordGoesByItsTimes(t *testing.T) {
	t.Parallel()
	s := newMemorySite(t)
	s.send("s.csv", study(0))
	s.send("s.csv", junk)
	s.send("s.csv", study(1))
	check(t, os.RemoveAll(filepath.Join(s.outbox, ".tostd")))
	s.expectCurrent("s.csv:not_shown")

	// The first arrival puts them on record, so that none comes back to life.
	s.send("other.csv", study(2))
	check(t, os.RemoveAll(filepath.Join(s.outbox, s.statusRows("--from", "s.csv")[0].Folder)))
	s.expectCurrent("other.csv:equivalent")
}

func TestStatusOfRunsAndShards(t *testing.T) {
	t.Parallel()
	s := newMemorySite(t)
	run := func(content string, args ...string) {
		s.drop("s.csv", content)
		s.start(append([]string{"run", filepath.Join(s.inbox, "s.csv"), "--out", s.outbox}, args...)...).expectExit(0, "")
	}
	run(study(0))
	run(study(0))
	run(study(1))
	if hidden := s.folders(".*"); len(hidden) > 0 {
		t.Errorf("the folders' times would do, but there is %q", hidden)
	}
	run(study(0))
	s.expectCurrent("s.csv:equivalent")

	two := studies("a:0:0.05", "b:0.3:0.05")
	run(two, "--shard", "1/2")
	s.expectSummary("only 1 of its 2 shards")
	run(two, "--shard", "0/2")
	s.expectCurrent("s.csv:equivalent s.csv:not_shown")
	s.start("merge", s.outbox, "--out", s.outbox).expectExit(0, "")
	s.expectSummary("1 published, 0 rejected; 4 superseded", "1 equivalent, 1 not shown")
	run(two, "--study", "b")
	s.expectCurrent("s.csv:not_shown s.csv:equivalent s.csv:not_shown")
}

// night has one of each thing that needs a person. Its α-TOST passes "weak" only at a
// level of about 0.3.
func night(t *testing.T, flags ...string) *site {
	s := newMemorySite(t)
	s.flags = flags
	s.send("acme/pk.csv", studies("kept:0:0.05", "turned:0:0.05", "dropped:0:0.05"))
	s.drop("acme/pk.csv", studies("kept:0:0.05", "turned:0.3:0.05"))
	s.drop("acme2/#1 %41?.csv", studies("kept:0.3:0.05", "<img src=x>\x1b[2J:0:-1", "=weak:0:0.4"))
	s.drop("bolt/results.parquet", junk)
	s.watch("--once").expectExit(1, "2 published, 1 rejected")
	return s
}

func TestStatusSaysWhatNeedsAPerson(t *testing.T) {
	t.Parallel()
	var want []statusRow
	for _, write := range []string{"jsonl", "csv", "parquet", "html"} {
		s := night(t, "--write", write)
		s.expectSummary("2 published, 1 rejected; 1 superseded", "2 equivalent, 2 not shown, 1 refused; 1 to review",
			"Rejected files (1)\n  bolt/results.parquet: ", `study <img src=x>\x1b[2J: outcome "AUC"`, "study =weak, equivalent: weak evidence",
			"study turned: was equivalent, is now not shown", "study dropped: was equivalent, is now absent", "study kept is in 2 files")
		rows := s.statusRows("--studies")
		for i := range rows {
			rows[i].Received, rows[i].Folder, rows[i].Study = "", "", strings.ReplaceAll(rows[i].Study, "\x1b", `\x1b`)
		}
		if want == nil {
			want = rows
			if len(rows) != 6 || rows[0].AlsoIn != "acme2/#1 %41?.csv" || rows[1].Previous != "equivalent" || rows[5].Decision != "rejected" {
				t.Fatalf("the studies are %+v", rows)
			}
			s.expectCurrent("acme/pk.csv:equivalent acme/pk.csv:not_shown", "--from", "acme/", "--since", "1h")
			if table := s.statusText("--studies", "--format", "csv"); !strings.Contains(table, `"'=weak"`) {
				t.Errorf("a formula is in:\n%s", table)
			}
			s.start("status", filepath.Join(s.outbox, "acme")).expectExit(1, "--from")
			s.start("status", s.outbox, "--since", "yesterday").expectExit(2, "such as 12h")
		} else if !slices.Equal(rows, want) {
			t.Errorf("from %s alone the studies are\n%+v, want\n%+v", write, rows, want)
		}
	}
}

func TestTheIndexIsOnlyACache(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.mountTmpfs(s.outbox, "")
	s.env = []string{"XDG_CACHE_HOME=" + filepath.Join(s.dir, "cache")}
	var specs []string
	for i := range 200 {
		specs = append(specs, fmt.Sprintf("s%d:0:0.05", i))
	}
	s.send("many.csv", studies(specs...))
	s.expectSummary("200 equivalent")
	index := filepath.Join(s.outbox, ".tostd-index-v1")
	stored := []byte(s.read(index))
	stored[len(stored)/2] ^= 1
	check(t, os.WriteFile(index, stored, 0o666))

	check(t, syscall.Mount("", s.outbox, "", syscall.MS_REMOUNT|syscall.MS_RDONLY, ""))
	s.expectSummary("200 equivalent")
	if cached, _ := filepath.Glob(filepath.Join(s.dir, "cache", "tostd", "*")); len(cached) != 1 {
		t.Errorf("the cache has %q", cached)
	}
	check(t, syscall.Mount("", s.outbox, "", syscall.MS_REMOUNT, ""))

	check(t, os.Remove(s.folders("many.csv.*/manifest.json")[0]))
	s.start("status", s.outbox).expectExit(1, "Folders that cannot be read (1)")
}

func TestTheCommandAndTheMetricsAreToldOfReviewsAndCorrections(t *testing.T) {
	t.Parallel()
	s := newMemorySite(t)
	s.send("s.csv", study(0))
	superseded, told := s.folders("s.csv.*")[0], filepath.Join(s.dir, "told")
	check(t, os.RemoveAll(superseded))
	p := s.watch("--listen", ":0", "--on-result", fmt.Sprintf(`sh -c 'env > "$0.new"; mv "$0.new" "$0"' %q`, told))
	const metric = `tostd_reviews_total{check="weak-evidence"}`
	before := p.metric(metric)
	s.drop("s.csv", studies("a:0:0.4", "b:0:0.05", "c:0:0.05", "d:0.3:0.05", "e:0.3:0.05", "f:0:-1", "g:0:-1", "h:0:-1", "i:0:-1"))
	eventually(t, "the command", func() bool { _, err := os.Stat(told); return err == nil })
	for _, want := range []string{"EQUIVALENT=3", "NOT_SHOWN=2", "REFUSED=4", "NEEDS_REVIEW=1", "SUPERSEDES=" + superseded} {
		if !strings.Contains(s.read(told), "TOSTD_"+want+"\n") {
			t.Errorf("the command was not given %s", want)
		}
	}
	eventually(t, "the metric", func() bool { return before == 0 && p.metric(metric) == 1 })
}

func TestTheCommandIsToldOfAComebackOnlyIfAskedAndNeverOfAPlainRepeat(t *testing.T) {
	t.Parallel()
	const once = "published 1 0 false\npublished 0 1 false\nrejected 0 0 false\n"
	for again, want := range map[bool]string{false: once, true: once + "published 1 0 true\nrejected 0 0 true\n"} {
		s := newMemorySite(t)
		told := filepath.Join(s.dir, "told")
		s.flags = []string{
			fmt.Sprint("--on-result-again=", again),
			"--on-result", fmt.Sprintf(`sh -c 'echo $TOSTD_STATUS $TOSTD_EQUIVALENT $TOSTD_NOT_SHOWN $TOSTD_REPEAT >>"$0"' %q`, told),
		}
		for _, content := range []string{study(0), study(0), study(1), junk, study(0), study(0), junk} {
			s.send("s.csv", content)
		}
		if got := s.read(told); got != want {
			t.Errorf("with --on-result-again=%v the command was told:\n%s", again, got)
		}
	}
}
