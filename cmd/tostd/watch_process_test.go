//go:build linux

package main_test

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"
)

// process is a running tostd.
type process struct {
	*site
	cmd         *exec.Cmd
	stdout, log output
	exited      chan struct{}
}

type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

func (s *site) watch(args ...string) *process {
	return s.start(slices.Concat([]string{"watch", "--inbox", s.inbox, "--outbox", s.outbox, "--settle", "0s"}, s.flags, args)...)
}

func (s *site) start(args ...string) *process {
	command := slices.Concat(s.wrapper, []string{"tostd"}, args)
	p := &process{site: s, cmd: exec.Command(command[0], command[1:]...), exited: make(chan struct{})}
	p.cmd.Env = append(append(os.Environ(), "GORACE=atexit_sleep_ms=0"), s.env...)
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.log
	check(s, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // The status is in ProcessState.
		close(p.exited)
	}()
	s.Cleanup(func() {
		p.kill()
		log := p.log.String()
		if strings.Contains(log, "DATA RACE") {
			s.Errorf("a data race:\n%s", log)
		} else if s.Failed() {
			s.Logf("the end of the log of %q:\n%s", args, log[max(0, len(log)-3000):])
		}
	})
	return p
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // It may have ended.
	<-p.exited
}

// wait returns the exit status, or -1 after a signal.
func (p *process) wait() int {
	p.Helper()
	select {
	case <-p.exited:
	case <-time.After(5 * time.Minute):
		p.Fatal("tostd does not exit")
	}
	return p.cmd.ProcessState.ExitCode()
}

func (p *process) expectExit(status int, text string) {
	p.Helper()
	if got := p.wait(); got != status || !strings.Contains(p.stdout.String()+p.log.String(), text) {
		p.Fatalf("exit status %d, want %d and %q; it printed:\n%s", got, status, text, &p.stdout)
	}
}

func (p *process) stop() {
	p.Helper()
	check(p, p.cmd.Process.Signal(syscall.SIGTERM))
	p.expectExit(0, "msg=stopped")
}

func (p *process) awaitLog(text string) {
	p.Helper()
	eventually(p, text, func() bool { return strings.Contains(p.log.String(), text) })
}

// awaitEmptyInbox is patient for as long as the files grow fewer.
func (p *process) awaitEmptyInbox() {
	p.Helper()
	for left := p.waiting(); left > 0; {
		before := left
		time.Sleep(time.Duration(left) * 200 * time.Microsecond) // Counting many is costly.
		eventually(p, "a file to leave the inbox", func() bool { left = p.waiting(); return left < before })
	}
}

// address is that of a daemon started with --listen :0.
func (p *process) address() string {
	p.awaitLog("address=")
	return regexp.MustCompile(`address=(\S+)`).FindStringSubmatch(p.log.String())[1]
}

func (p *process) get(path string) (int, string) {
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + p.address() + path)
	check(p, err)
	body, err := io.ReadAll(response.Body)
	check(p, errors.Join(err, response.Body.Close()))
	return response.StatusCode, string(body)
}

func (p *process) awaitHealth(status int, text string) {
	p.Helper()
	eventually(p, "/healthz to say "+text, func() bool {
		got, body := p.get("/healthz")
		return got == status && strings.Contains(body, text)
	})
}

func (p *process) metric(name string) float64 {
	p.Helper()
	_, body := p.get("/metrics")
	_, rest, _ := strings.Cut(body, "\n"+name+" ")
	text, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		p.Fatalf("no metric %s", name)
	}
	return value
}
