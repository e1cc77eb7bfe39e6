package compat

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// daemonConfig has every key that is no analysis setting, and each type of TOML value.
const daemonConfig = `backend = "auto"
workers = 1
alpha = 0.05
limits = [80, 125]
require-both = false

[watch]
inbox = "inbox"
outbox = "outbox"
settle = "0s"
rescan = "1s"
grace = "1h"
require-marker = false
keep = false
jobs = 2
hang-timeout = "15m"
stop-timeout = "5s"
listen = "127.0.0.1:0"
on-result = "sh '%s/on-result.sh' first-argument"
on-result-timeout = "5m"
log-format = "json"

[[rule]]
path = "acme/**"
limits = ["Cmax=75,133.33"]
round = 2
`

// onResult notes its arguments and variables in calls/.
const onResult = `cd "$(dirname "$0")"
{ echo "arguments=$*"; env | grep ^TOSTD_; } >call
mv call "calls/$(basename "$TOSTD_FOLDER")"
`

// stallingCommand lasts as long as the daemon that runs it.
const stallingCommand = `sh -c 'while kill -0 $PPID; do sleep 0.1; done'`

// site is a folder with a daemon's configuration, inbox and outbox.
type site struct{ dir, config, inbox, outbox, calls string }

// newSite has two studies and a file to reject in its inbox.
func (p pair) newSite(t *testing.T) site {
	dir := t.TempDir()
	s := site{dir, write(t, dir, "tostd.toml", fmt.Sprintf(daemonConfig, dir)), dir + "/inbox", dir + "/outbox", dir + "/calls"}
	write(t, dir, "on-result.sh", onResult)
	check(t, os.Mkdir(s.calls, 0o755))
	write(t, s.inbox, "acme/crossover.csv", read(t, p.sample("testdata/inbox/crossover.csv")))
	write(t, s.inbox, "ticlopidine.parquet", read(t, p.sample("testdata/inbox/ticlopidine.parquet")))
	write(t, s.inbox, "junk.csv", junk)
	return s
}

// commandCalls returns what the on-result command was given, by folder and variable.
func (s site) commandCalls(t *testing.T) fields {
	calls := fields{}
	for _, folder := range filesBelow(t, s.calls) {
		for line := range strings.Lines(strings.ReplaceAll(read(t, s.calls, folder), s.dir, "")) {
			name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
			calls[folder+" "+name] = quote(value)
		}
	}
	return calls
}

// logged returns the complete lines of a daemon's log that have the message.
func (p process) logged(t *testing.T, message string) []fields {
	log := read(t, p.logPath)
	if log != "" && !strings.HasPrefix(log, "{") {
		t.Fatal("the daemon does not start")
	}
	lines := parseJSON(t, log[:strings.LastIndex(log, "\n")+1])
	return slices.DeleteFunc(lines, func(line fields) bool { return line.text("msg") != message })
}

func get(t *testing.T, url string) (status int, body string) {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: patience}
	response, err := client.Get(url)
	check(t, err)
	content, err := io.ReadAll(response.Body)
	check(t, errors.Join(err, response.Body.Close()))
	return response.StatusCode, string(content)
}

// serve lets a daemon finish its inbox, and returns all that a program beside it can see.
func (p program) serve(t *testing.T, s site) fields {
	files := len(filesBelow(t, s.inbox))
	daemon := p.start(t, "watch", "--config", s.config)
	await(t, p.name+" to listen and finish its inbox", func() bool {
		return len(daemon.logged(t, "published"))+len(daemon.logged(t, "rejected")) == files &&
			len(daemon.logged(t, "listening")) > 0 && len(filesBelow(t, s.calls)) == files
	})
	seen, address := s.commandCalls(t), daemon.logged(t, "listening")[0].text("address")
	status, body := get(t, "http://"+address+"/healthz")
	seen["GET /healthz"] = quote(fmt.Sprint(status, " ", body))
	health := p.run(t, "health", "--listen", address)
	seen["tostd health"] = quote(fmt.Sprint(health.status, " ", health.stdout))
	status, body = get(t, "http://"+address+"/metrics")
	seen["GET /metrics"] = fmt.Sprint(status)
	seen.addMetrics(body)
	seen["exit status after SIGTERM"] = fmt.Sprint(daemon.end(syscall.SIGTERM))
	seen["files left in the inbox"] = fmt.Sprint(len(filesBelow(t, s.inbox)))
	for _, line := range slices.Concat(daemon.logged(t, "published"), daemon.logged(t, "rejected")) {
		for key, value := range line {
			if slices.Contains([]string{"time", "seconds", "backend"}, key) {
				value = "true" // Only that it is there.
			}
			seen["log of "+line.text("file")+": "+key] = strings.ReplaceAll(value, s.dir, "")
		}
	}
	return seen
}

// addMetrics adds each metric's type and series, with the values that do not depend on timing.
func (f fields) addMetrics(exposition string) {
	for line := range strings.Lines(exposition) {
		cut := strings.LastIndex(line, " ")
		series, value := line[:max(cut, 0)], strings.TrimSpace(line[cut+1:])
		switch name, _, _ := strings.Cut(series, "{"); {
		case strings.HasPrefix(series, "# TYPE tostd_"), series == "# TYPE go_goroutines", series == "# TYPE process_cpu_seconds_total":
			f[series] = quote(value)
		case !strings.HasPrefix(series, "tostd_"):
		case strings.HasSuffix(name, "_info"):
			label, _, _ := strings.Cut(series, "=")
			f[label+"}"] = value
		case strings.HasSuffix(name, "_total"), strings.HasSuffix(name, "_count"), name == "tostd_healthy":
			f[series] = value
		default:
			f[series] = "true"
		}
	}
}

func (p pair) testDaemon(t *testing.T) {
	t.Parallel()
	was, now, c := p.newSite(t), p.newSite(t), compare(t, "an inbox")
	released := p.release.serve(t, was)
	if released[`tostd_files_total{outcome="published"}`] != "2" {
		t.Fatalf("cannot read the release's metrics: %v", released)
	}
	c.fields("the daemon", released, p.current.serve(t, now), nil)
	c.outbox(was.outbox, now.outbox)
	entries, err := os.ReadDir(now.outbox)
	check(t, err)
	for _, entry := range entries {
		// An outbox's readers take every entry without a dot for a result.
		if !strings.HasPrefix(entry.Name(), ".") && !exists(was.outbox, entry.Name()) {
			c.differs("the outbox", "file "+entry.Name(), "", "written")
		}
	}
}

// slowStudies takes long enough for a kill to meet its analysis.
func slowStudies() string {
	var studies strings.Builder
	studies.WriteString("study,outcome,estimate,se,df,cor_1,cor_2\n")
	for i := range 300 {
		fmt.Fprintf(&studies, "s%d,AUC,0.01,0.%d,20,1,0.5\ns%[1]d,Cmax,0.02,0.1,20,0.5,1\n", i, 1000+i)
	}
	return studies.String()
}

// kill leaves a site as a crash of the release does: with folders whose commands have
// yet to run, and an input whose analysis is under way.
func (p pair) kill(t *testing.T) site {
	for range 20 {
		s := p.newSite(t)
		daemon := p.release.start(t, "watch", "--config", s.config, "--on-result", stallingCommand)
		await(t, "the first files to be finished", func() bool {
			return len(daemon.logged(t, "published")) == 2 && len(daemon.logged(t, "rejected")) == 1 &&
				!exists(s.inbox, "junk.csv") && !exists(s.inbox, ".tostd-held-*")
		})
		check(t, os.Rename(write(t, s.dir, "slow.csv", slowStudies()), s.inbox+"/slow.csv"))
		analysing := func() bool { return exists(s.outbox, ".tostd/try-*") && exists(s.outbox, ".staging-*/results.jsonl") }
		await(t, "the analysis to begin", func() bool { return analysing() || exists(s.outbox, "slow.csv.*") })
		if daemon.end(os.Kill); analysing() {
			return s
		}
	}
	t.Fatal("no kill met an analysis under way")
	return site{}
}

func (p pair) testKilledDaemon(t *testing.T) {
	t.Parallel()
	killed, whole := p.kill(t), p.newSite(t)
	stored := snapshot(t, killed.outbox)
	// No kill can be timed to meet an input on its way out, so one is put there. Another is sent again.
	held := read(t, p.sample("testdata/layouts/wide.csv"))
	write(t, killed.inbox, "acme/.tostd-held-ABCDEFGHIJKLMNOPQRSTUVWXYZ/held.csv", held)
	write(t, killed.inbox, "ticlopidine.parquet", read(t, whole.inbox, "ticlopidine.parquet"))
	write(t, whole.inbox, "acme/held.csv", held)
	write(t, whole.inbox, "slow.csv", slowStudies())

	c := compare(t, "the inbox of a killed daemon")
	p.release.run(t, "watch", "--config", whole.config, "--once")
	p.current.succeed(t, "watch", "--config", killed.config, "--once")
	c.outbox(whole.outbox, killed.outbox)
	c.fields("the on-result command", whole.commandCalls(t), killed.commandCalls(t), nil)
	expectUnchanged(t, killed.outbox, stored)
	if was, now := len(filesBelow(t, whole.calls)), len(filesBelow(t, killed.calls)); was != 5 || now != was {
		t.Errorf("five inputs gave the release %d folders, and the current program %d", was, now)
	}
	if left := filesBelow(t, killed.inbox); len(left) > 0 {
		t.Errorf("the inbox still holds %q", left)
	}
	for _, pattern := range []string{".staging-*", ".tostd/try-*", ".tostd/command-*"} {
		if exists(killed.outbox, pattern) {
			t.Errorf("the outbox still holds %s", pattern)
		}
	}
	p.current.succeed(t, "verify", killed.outbox)
}
