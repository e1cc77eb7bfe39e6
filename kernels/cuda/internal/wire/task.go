package wire

import (
	"errors"
	"fmt"
	"math"
	"unsafe"

	"tostd/internal/numeric"
	"tostd/kernels"
	"tostd/kernels/cuda/internal/kernel"
)

const (
	// headerWords counts the 32-bit words before a task's numbers.
	headerWords = 6
	tiltWords   = int(unsafe.Sizeof(kernels.Tilt{}) / 4)
	// maxGroups is 256 times what the solver can ask for.
	maxGroups = 1 << 24
)

// Validate checks that a task is well formed and fits in the protocol.
func Validate(task *kernels.Task) error {
	if err := task.Validate(); err != nil {
		return err
	}
	if task.First > maxGroups-task.Groups || TaskBytes(task) > MaxRequest/64 {
		return fmt.Errorf("cuda: a task may reach group %d and take %d bytes", maxGroups, MaxRequest/64)
	}
	return nil
}

// TaskBytes is the room that a task takes in a request.
func TaskBytes(task *kernels.Task) int { return 4 * taskWords(len(task.Lower), len(task.Chi)) }

func taskWords(m, chi int) int { return headerWords + 3 + (2+tiltWords)*m + 2*m*m + chi }

// SumsBytes is the room that a task's sums take in a Reply.
func SumsBytes(task *kernels.Task) int { return 8 * kernel.Sums(len(task.Lower)) }

// AppendTask encodes a valid task: its seed in 64 bits; m, the length of a
// polynomial, First and Groups in 32 bits each; and then its numbers, which the
// kernel reads in place: Critical, LogWeight, Control, Lower, Upper, Tilts, Factor,
// Scale and Chi. Those of a proposal are from its Sampling.
func AppendTask(request []byte, task *kernels.Task) []byte {
	m, p := len(task.Lower), task.Sampling()
	tilts := unsafe.Slice(&p.Tilts[0].Mean, tiltWords*m)
	request = appendHeader(request, Header{Seed: task.Seed, M: m, Terms: len(task.Chi) / m, First: task.First, Groups: task.Groups})
	for _, numbers := range [...][]float32{{task.Critical, p.LogWeight, p.Control}, task.Lower, task.Upper, tilts, p.Factor, p.Scale, task.Chi} {
		request = append(request, Bytes(numbers)...)
	}
	return request
}

func appendHeader(request []byte, h Header) []byte {
	request = order.AppendUint64(request, h.Seed)
	for _, n := range [...]int{h.M, h.Terms, h.First, h.Groups} {
		request = order.AppendUint32(request, uint32(n))
	}
	return request
}

// Header describes a task or a problem in a request.
type Header struct {
	Seed                    uint64
	M, Terms, First, Groups int
	// Numbers is the offset of its numbers in the request, in 32-bit words.
	Numbers int
}

// ParseRequest appends the headers of a request's tasks. Once it succeeds, the
// kernel can read nothing outside the request.
func ParseRequest(headers []Header, request []byte) ([]Header, error) {
	return parse(headers, request, taskWords, func(h Header) bool {
		return h.M >= 1 && h.M <= kernels.MaxOutcomes && h.First+h.Groups <= maxGroups
	})
}

func parse(headers []Header, request []byte, words func(m, chi int) int, valid func(Header) bool) ([]Header, error) {
	malformed := errors.New("a request is malformed")
	if len(request) > MaxRequest {
		return nil, malformed
	}
	for offset := 0; offset < len(request); {
		rest := request[offset:]
		if len(rest) < 4*headerWords {
			return nil, malformed
		}
		word := func(i int) int { return int(order.Uint32(rest[4*i:])) }
		h := Header{Seed: order.Uint64(rest), M: word(2), Terms: word(3), First: word(4), Groups: word(5), Numbers: offset/4 + headerWords}
		if h.Terms < 1 || !valid(h) {
			return nil, malformed
		}
		if offset += 4 * words(h.M, h.M*h.Terms); offset > len(request) {
			return nil, malformed
		}
		headers = append(headers, h)
	}
	return headers, nil
}

// AppendSums encodes sums, which are in the kernel's order.
func AppendSums(reply []byte, sums []float64) []byte {
	for _, x := range sums {
		reply = order.AppendUint64(reply, math.Float64bits(x))
	}
	return reply
}

// Finite reports whether every sum in a reply is a finite number.
func Finite(reply []byte) bool {
	for ; len(reply) >= 8; reply = reply[8:] {
		if x := math.Float64frombits(order.Uint64(reply)); !numeric.IsFinite(x) {
			return false
		}
	}
	return true
}

// ReadSums sets a task's sums from the start of a reply, and returns the rest.
func ReadSums(reply []byte, task *kernels.Task) []byte {
	read := func(sums []float64) {
		for i := range sums {
			sums[i], reply = math.Float64frombits(order.Uint64(reply)), reply[8:]
		}
	}
	var slope [1]float64
	read(task.Sums.Value[:])
	read(slope[:])
	read(task.Sums.Lower)
	read(task.Sums.Upper)
	read(task.Sums.Control[:])
	task.Sums.Slope = slope[0]
	if task.Proposal == nil {
		clear(task.Sums.Control[:])
	}
	return reply
}
