package cuda

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"tostd/kernels/cuda/internal/wire"
)

const (
	helperName = "tostd-cuda"
	// exitWait bounds the wait for a helper to end: one that is stuck inside the
	// driver survives even a kill.
	exitWait = 5 * time.Second
)

func findHelper() (string, error) {
	if self, err := os.Executable(); err == nil {
		if path, err := exec.LookPath(filepath.Join(filepath.Dir(self), helperName)); err == nil {
			return path, nil
		}
	}
	if path, err := exec.LookPath(helperName); err == nil {
		return path, nil
	}
	return "", ErrNoHelper
}

// helper is a tostd-cuda process.
type helper struct {
	requests, replies *os.File
	timeout           time.Duration
	// buffer holds the payload last received.
	buffer []byte
	output firstLine
	// status may be read once exited is closed.
	status *os.ProcessState
	exited chan struct{}
}

// startHelper starts a process, which is killed when the context ends.
func startHelper(ctx context.Context, path string, ordinal int, timeout time.Duration) (*helper, error) {
	h := &helper{timeout: timeout, exited: make(chan struct{})}
	theirRequests, requests, requestsErr := os.Pipe()
	replies, theirReplies, repliesErr := os.Pipe()
	h.requests, h.replies = requests, replies
	defer closeFiles(theirRequests, theirReplies)
	context.AfterFunc(ctx, func() { closeFiles(requests, replies) })
	if err := errors.Join(requestsErr, repliesErr); err != nil {
		return nil, err
	}
	process := exec.CommandContext(ctx, path, strconv.Itoa(ordinal))
	process.ExtraFiles = []*os.File{wire.RequestsFD - 3: theirRequests, wire.RepliesFD - 3: theirReplies}
	process.Stdout, process.Stderr, process.WaitDelay = &h.output, &h.output, time.Second
	if err := process.Start(); err != nil {
		return nil, err
	}
	go func() {
		// The state says all that the error would.
		_ = process.Wait()
		h.status = process.ProcessState
		close(h.exited)
	}()
	return h, nil
}

// closeFiles is for pipes, whose closing can lose nothing.
func closeFiles(files ...*os.File) {
	for _, file := range files {
		_ = file.Close()
	}
}

// await reports whether the process has ended, or does so soon.
func (h *helper) await() bool {
	select {
	case <-h.exited:
		return true
	case <-time.After(exitWait):
		return false
	}
}

// exchange returns the reply to a request, which lasts until the next one.
func (h *helper) exchange(kind wire.Kind, request []byte, replyBytes int) ([]byte, error) {
	err := h.requests.SetWriteDeadline(time.Now().Add(h.timeout))
	if err == nil {
		err = wire.Write(h.requests, kind, request)
	}
	if err != nil {
		return nil, h.explain(err)
	}
	reply, err := h.receive(wire.Reply)
	if err == nil && len(reply) != replyBytes {
		err = fmt.Errorf("%s replied with %d bytes in place of %d", helperName, len(reply), replyBytes)
	}
	return reply, err
}

// receive returns the payload of the next frame, which must be of the given kind.
func (h *helper) receive(want wire.Kind) ([]byte, error) {
	for {
		if err := h.replies.SetReadDeadline(time.Now().Add(h.timeout)); err != nil {
			return nil, err
		}
		kind, payload, err := wire.Read(h.replies, h.buffer)
		switch h.buffer = payload; {
		case err != nil:
			return nil, h.explain(err)
		case kind == want:
			return payload, nil
		case kind == wire.Failure:
			return nil, errors.New(nameCodes(string(payload)))
		case kind != wire.Working:
			return nil, fmt.Errorf("%s sent a frame of kind %d in place of %d", helperName, kind, want)
		}
	}
}

// explain turns the failure of a pipe into what happened to the process.
func (h *helper) explain(err error) error {
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("%s hung: it gave no answer for %s", helperName, h.timeout)
	case (errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.EPIPE)) && h.await():
		return fmt.Errorf("%s ended (%s)%s", helperName, h.status, diagnose(h.output.String()))
	}
	return fmt.Errorf("%s: %w", helperName, err)
}

// diagnose words what a helper printed. The loader and gorgonia's cu can both
// end it before any of its own code has run.
func diagnose(line string) string {
	_, code, failedToStart := strings.Cut(line, " for details on: ")
	switch {
	case line == "":
		return ""
	case strings.Contains(line, "libcuda.so.1: cannot open"):
		return ": the NVIDIA driver is not installed (libcuda.so.1 was not found)"
	case failedToStart && code == "NoDevice":
		return ": the NVIDIA driver found no GPU"
	case failedToStart:
		return ": the NVIDIA driver did not start (cuInit failed: " + nameCodes(code) + "); see whether nvidia-smi works"
	}
	return fmt.Sprintf(": %q", line)
}

// firstLine keeps the start of what is written to it. That is where a crash
// report gives its cause.
type firstLine struct {
	mutex sync.Mutex
	text  []byte
}

func (f *firstLine) Write(p []byte) (int, error) {
	const limit = 400
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.text = append(f.text, p[:min(len(p), limit-len(f.text))]...)
	return len(p), nil
}

func (f *firstLine) String() string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	line, _, _ := strings.Cut(strings.TrimSpace(string(f.text)), "\n")
	return line
}
