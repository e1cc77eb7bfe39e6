//go:build linux

package main_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"tostd/internal/dev/testenv"
)

func (s *site) sample(name string) string { return s.read(testenv.Root(s), "testdata", "inbox", name) }

// The ticlopidine figures are the paper's, and the others are R's.
func TestPublishedStudiesThroughAWatchedInbox(t *testing.T) {
	t.Parallel()
	s, studies := newSite(t), testenv.Shared(t, "studies/parquet")
	p := s.watch()
	for name, want := range map[string]struct {
		level, size float64
		tost        string
	}{
		"ticlopidine_summary.parquet": {0.05752, 0.0423, "not_shown"},
		"marzo_duckdb.parquet":        {0.050907, 0.049078, "equivalent"},
	} {
		s.drop(name, s.read(studies, name))
		folder := s.awaitFolder(name + ".*")
		type verdict struct {
			Decision    string
			Level, Size float64
		}
		var got struct {
			TOST      verdict
			AlphaTOST verdict `json:"alpha_tost"`
		}
		check(t, json.Unmarshal([]byte(s.read(folder, "results.jsonl")), &got))
		if got.TOST.Decision != want.tost || got.AlphaTOST.Decision != "equivalent" ||
			math.Abs(got.AlphaTOST.Level-want.level) > 1e-4 || math.Abs(got.TOST.Size-want.size) > 2e-4 {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
		s.start("verify", folder).expectExit(0, "")
	}
	p.stop()
}

func TestAnUploadThatStallsAtARowBoundaryIsNotDecided(t *testing.T) {
	t.Parallel()
	t.Run("own file", func(t *testing.T) { stallUpload(t, newSite(t), os.Getuid()) })
	t.Run("another user's file, with no lease or view of the writer", func(t *testing.T) {
		if os.Getuid() != 0 {
			testenv.Skip(t, "needs root, to give a file away")
		}
		s := newSite(t)
		s.wrapper = []string{testenv.Tool(t, "setpriv"), "--bounding-set=-lease,-sys_ptrace", "--inh-caps=-all"}
		stallUpload(t, s, 65534).awaitLog("cannot see every writer")
	})
}

func stallUpload(t *testing.T, s *site, owner int) *process {
	rows := strings.SplitAfter(s.sample("crossover.csv"), "\n")
	p := s.watch("--settle", "20ms")
	s.drop("first.csv", study(0))
	p.awaitEmptyInbox() // The inbox is watched by now.
	upload, err := os.Create(filepath.Join(s.inbox, "a.csv"))
	check(t, err)
	check(t, upload.Chown(owner, -1))
	_, err = upload.WriteString(strings.Join(rows[:1+2*12], "")) // Twelve subjects would be a study.
	check(t, err)
	p.awaitLog("open for writing")
	time.Sleep(300 * time.Millisecond)
	_, err = upload.WriteString(strings.Join(rows[1+2*12:], ""))
	check(t, err)
	check(t, upload.Close())
	p.awaitEmptyInbox()
	p.stop()
	if folders := s.folders("a.csv.*"); len(folders) != 1 || s.read(folders[0], "input", "a.csv") != strings.Join(rows, "") {
		t.Errorf("the outbox holds %q", folders)
	}
	return p
}

func TestAParquetFileWithoutItsFooterWaitsForTheGracePeriod(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	whole := s.sample("ticlopidine.parquet")
	s.drop("resumed.parquet", whole[:len(whole)/2])
	s.drop("abandoned.parquet", whole[:len(whole)-1])
	s.watch("--once").expectExit(0, "0 published, 0 rejected, 0 already done, 2 left waiting")

	p := s.watch()
	p.awaitLog("msg=waiting file=resumed.parquet")
	s.drop("resumed.parquet", whole)
	s.awaitFolder("resumed.parquet.*")
	p.stop()
	if rejected := s.folders("rejected"); len(rejected) > 0 {
		t.Fatal("a file was rejected early")
	}
	s.watch("--grace", "1s").awaitEmptyInbox()
	if reason := s.read(s.awaitFolder("rejected/abandoned.parquet.*"), "error.json"); !strings.Contains(reason, `"incomplete"`) {
		t.Errorf("the rejection is %s", reason)
	}
}

func TestOnlyNewContentOrNewSettingsGiveANewFolder(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	for _, step := range []struct {
		content, alpha string
		folders        int
	}{{study(0), "0.05", 1}, {study(0), "0.050", 1}, {study(1), "0.05", 2}, {study(0), "0.1", 3}} {
		s.drop("a.csv", step.content)
		s.watch("--once", "--alpha", step.alpha).expectExit(0, "0 left waiting")
		if folders := s.folders("[^.]*"); len(folders) != step.folders || s.waiting() > 0 {
			t.Fatalf("after %+v, the outbox holds %q", step, folders)
		}
	}
}

func TestOddNames(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	names := []string{"rejected/a.csv", strings.Repeat("n", 251) + ".csv", "new\nline \x1b[2J.csv", "\xff.csv", "-rf $(x).csv"}
	for _, name := range names {
		s.drop(name, study(0))
	}
	p := s.watch("--once")
	p.expectExit(0, "5 published")
	results := append(s.folders("*/results.jsonl"), s.folders("rejected~*/*/results.jsonl")...)
	if len(results) != len(names) || strings.Contains(p.log.String(), "\x1b") {
		t.Fatalf("the results are %q", results)
	}
	for _, result := range results {
		s.start("verify", filepath.Dir(result)).expectExit(0, "")
	}
}

func TestRulesAndReloading(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	path := filepath.Join(s.dir, "tostd.toml")
	listen := ":0"
	configure := func(limits string) {
		text := "[watch]\ninbox = 'inbox'\noutbox = 'outbox'\nsettle = '1h'\nlisten = '" + listen + "'\n[[rule]]\npath = 'acme'\nlimits = " + limits
		check(t, os.WriteFile(path, []byte(text), 0o666))
	}
	expectLimit := func(name string, want float64) {
		t.Helper()
		s.drop(name, study(0))
		if got := s.record(s.awaitFolder(name + ".*")).Outcomes[0].MarginUpper; math.Abs(got-math.Log(want)) > 1e-12 {
			t.Errorf("%s has the limit %v, want %v", name, math.Exp(got), want)
		}
	}
	configure("[90, 111]")
	s.drop("acme/tostd.toml", "limits = [50, 200]\n")
	p := s.start("watch", "--config", path, "--settle", "0s")
	expectLimit("acme/a.csv", 1.11)
	expectLimit("other/a.csv", 1.25)
	expectLimit("Acme/a.csv", 1.25)
	p.awaitLog(`"rule not applied" file=Acme/a.csv`)

	configure("[75, 133]")
	check(t, p.cmd.Process.Signal(syscall.SIGHUP))
	p.awaitLog("configuration reloaded")
	expectLimit("acme/b.csv", 1.33)

	const reloaded = "tostd_config_last_reload_successful"
	listen = p.address()
	configure("[75, 133")
	s.start("health", "--config", path).expectExit(0, "tostd.toml:8")
	if p.metric(reloaded) != 1 {
		t.Error("a reload that succeeded shows as failed")
	}

	configure("'wide'")
	check(t, p.cmd.Process.Signal(syscall.SIGHUP))
	p.awaitLog("not reloaded")
	expectLimit("acme/c.csv", 1.33)
	if p.metric(reloaded) != 0 {
		t.Error("the failed reload does not show")
	}
	configure("[75, 133]")
	check(t, p.cmd.Process.Signal(syscall.SIGHUP))
	eventually(t, "the mended configuration", func() bool { return p.metric(reloaded) == 1 })
	p.stop()
}

func TestLogsMetricsAndTheCommand(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.dropStudies(0, 3)
	s.drop("bad.csv", "subject,treatment,AUC\nPATIENT-7,T,1\nPATIENT-7,T,oops\n")
	script := filepath.Join(s.dir, "on result.sh")
	check(t, os.WriteFile(script, []byte(`test -d "$2/input" && echo "$1 $TOSTD_STATUS" >> "$0.log"`), 0o666))
	p := s.watch("--listen", "0", "--on-result", "sh '"+script+"' $HOME;")
	p.awaitEmptyInbox()
	if !strings.HasPrefix(p.address(), "127.0.0.1:") {
		t.Errorf("listening on %s", p.address())
	}
	eventually(t, "an empty queue", func() bool { return p.metric("tostd_queue_depth") == 0 })
	for name, want := range map[string]float64{
		`tostd_studies_total{decision="equivalent"}`: 2, `tostd_studies_total{decision="not_shown"}`: 1,
		`tostd_files_total{outcome="published"}`: 3, `tostd_rejections_total{reason="invalid"}`: 1,
		"tostd_file_duration_seconds_count": 4, "tostd_oldest_file_age_seconds": 0, "tostd_healthy": 1,
	} {
		if got := p.metric(name); got != want {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if _, metrics := p.get("/metrics"); !strings.Contains(metrics, "tostd_backend_info{backend=") {
		t.Error("the metrics do not name the back end")
	}
	eventually(t, "the commands", func() bool { return len(s.folders(".tostd/command-*")) == 0 })
	p.stop()
	if log := p.log.String(); strings.Contains(log, "PATIENT") || strings.Contains(log, "oops") || !strings.Contains(log, "msg=rejected file=bad.csv") {
		t.Error("the log must name the file, and none of its data")
	}
	if ran := s.read(script + ".log"); strings.Count(ran, "$HOME; published\n") != 3 || strings.Count(ran, "$HOME; rejected\n") != 1 {
		t.Errorf("the command wrote %q", ran)
	}
}

func TestRefusalsToStart(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.drop("tostd.toml", "")
	s.watch("--config", filepath.Join(s.inbox, "tostd.toml")).expectExit(2, "inside the inbox")
	s.watch("--outbox", filepath.Join(s.inbox, "out")).expectExit(2, "overlap")
	s.watch("--inbox", filepath.Join(s.dir, "absent")).expectExit(1, "cannot open the inbox")
	s.watch("--once", "--inbox", t.TempDir(), "--outbox", filepath.Join(s.inbox, "tostd.toml")).expectExit(1, "cannot create the outbox")
	s.watch("--on-result", "sh 'x").expectExit(2, "not closed")
	s.watch("--listen", "nowhere").expectExit(2, "--listen")
	s.start("watch").expectExit(2, "give --inbox")

	first := s.watch("--log-format", "json")
	first.awaitLog(`"msg":"watching"`)
	link := filepath.Join(s.dir, "link")
	check(t, os.Symlink(s.inbox, link))
	s.watch("--inbox", link, "--outbox", t.TempDir(), "--keep").expectExit(1, "another tostd")
}
