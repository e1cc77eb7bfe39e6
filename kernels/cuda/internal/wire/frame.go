// Package wire is the protocol between tostd and tostd-cuda.
//
// The helper reads from descriptor 3 and writes to descriptor 4, since libraries
// print to its standard output. It opens with Hello. It answers each request,
// of Tasks or of Problems, with a Reply, and sends Working between the launches
// of a long one. It may send Failure at any time, and then exits.
//
// Numbers are little-endian. A frame is the bytes "tstd", the version and the
// kind in 16 bits each, the payload's length in 32 bits, and the payload.
package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	// Version changes with the meaning of any frame.
	Version = 3
	// RequestsFD and RepliesFD are the helper's descriptors.
	RequestsFD, RepliesFD = 3, 4
	// MaxRequest bounds the payload of a request, in bytes, and MaxReply that of its Reply.
	// The sums of the smallest task take under four times its room.
	MaxRequest = 4 << 20
	MaxReply   = 4 * MaxRequest

	magic        = "tstd"
	headerLength = 12
)

var order = binary.LittleEndian

// Kind says what a frame's payload is.
type Kind uint16

const (
	// Hello holds the number of GPUs in 32 bits, then the name of this one.
	Hello Kind = iota + 1
	// Tasks is a request for integrals; see AppendTask.
	Tasks
	// Working is empty.
	Working
	// Reply holds the sums of each task of the request, as float64, or the Answer
	// of each problem.
	Reply
	// Failure holds the reason, as text.
	Failure
	// Problems is a request for searches; see AppendProblem.
	Problems
)

// Write sends a frame.
func Write(w io.Writer, kind Kind, payload []byte) error {
	header := order.AppendUint16(order.AppendUint16([]byte(magic), Version), uint16(kind))
	if _, err := w.Write(order.AppendUint32(header, uint32(len(payload)))); err != nil || len(payload) == 0 {
		return err
	}
	_, err := w.Write(payload)
	return err
}

// Read receives a frame, into buffer if that has room. It returns io.EOF only
// between frames.
func Read(r io.Reader, buffer []byte) (Kind, []byte, error) {
	var header [headerLength]byte
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return 0, nil, err
	}
	version, kind, length := order.Uint16(header[4:]), Kind(order.Uint16(header[6:])), order.Uint32(header[8:])
	switch {
	case string(header[:len(magic)]) != magic:
		return 0, nil, fmt.Errorf("received %q in place of a frame", header)
	case version != Version:
		return 0, nil, fmt.Errorf("the other side speaks version %d of the protocol, not %d; install tostd and tostd-cuda from the same release", version, Version)
	case length > MaxReply:
		return 0, nil, fmt.Errorf("a frame of %d bytes is too long", length)
	}
	payload := slices.Grow(buffer[:0], int(length))[:length]
	_, err := io.ReadFull(r, payload)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return kind, payload, err
}

// Greeting is the payload of Hello.
type Greeting struct {
	Devices int
	Name    string
}

// Encode returns the payload.
func (g Greeting) Encode() []byte {
	return append(order.AppendUint32(nil, uint32(g.Devices)), g.Name...)
}

// ParseGreeting is the inverse of Encode.
func ParseGreeting(payload []byte) (Greeting, error) {
	if len(payload) < 4 {
		return Greeting{}, errors.New("the greeting is cut short")
	}
	return Greeting{Devices: int(order.Uint32(payload)), Name: string(payload[4:])}, nil
}
