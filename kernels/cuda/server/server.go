//go:build cuda

// Package server is the program tostd-cuda, which owns one GPU on behalf of
// package cuda. Importing it links the CUDA driver, and ends the process at
// start-up where there is no GPU.
package server

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strconv"
	"syscall"

	"tostd/kernels/cuda/internal/launch"
	"tostd/kernels/cuda/internal/wire"
)

const usage = `tostd-cuda runs the GPU for tostd, which starts it when needed. Put it beside
tostd or on PATH, and try: tostd selftest --backend cuda`

// Main serves the GPU whose number is the process's argument, until the other
// side hangs up. It does not return.
func Main() {
	// A CUDA context is current on one thread only.
	runtime.LockOSThread()
	// A terminal or a service manager signals both processes, and tostd may want
	// to finish its work first.
	signal.Ignore(os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)

	ordinal, err := strconv.Atoi(os.Args[len(os.Args)-1])
	requests, replies := os.NewFile(wire.RequestsFD, "requests"), os.NewFile(wire.RepliesFD, "replies")
	if err != nil || !isPipe(requests) || !isPipe(replies) {
		fmt.Fprintln(os.Stderr, usage)
		os.Exit(2)
	}
	err = serve(ordinal, listen(requests), replies)
	if wire.Write(replies, wire.Failure, []byte(err.Error())) != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(1)
}

func isPipe(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeNamedPipe != 0
}

type request struct {
	kind    wire.Kind
	payload []byte
}

// listen reads requests apart from the device's thread, so that the process
// ends with tostd even while the driver hangs. The driver frees what it held.
func listen(r io.Reader) <-chan request {
	requests := make(chan request)
	go func() {
		// The next request is sent only after the reply, so one buffer is enough.
		var buffer []byte
		for {
			kind, payload, err := wire.Read(r, buffer)
			if errors.Is(err, io.EOF) {
				os.Exit(0)
			} else if err != nil || kind != wire.Tasks && kind != wire.Problems {
				fmt.Fprintf(os.Stderr, "cannot read a request (kind %d): %v\n", kind, err)
				os.Exit(1)
			}
			buffer = payload
			requests <- request{kind, payload}
		}
	}()
	return requests
}

// serve returns only when something fails.
func serve(ordinal int, requests <-chan request, replies io.Writer) error {
	device, err := openDevice(ordinal)
	if err != nil {
		return err
	}
	scheduler := launch.New(device, device.capacity, func() error { return wire.Write(replies, wire.Working, nil) })
	err = wire.Write(replies, wire.Hello, device.greeting.Encode())
	for reply := []byte(nil); err == nil; {
		next, answer := <-requests, scheduler.Answer
		if next.kind == wire.Problems {
			answer = scheduler.Solve
		}
		if reply, err = answer(reply[:0], next.payload); err == nil {
			err = wire.Write(replies, wire.Reply, reply)
		}
	}
	return err
}
