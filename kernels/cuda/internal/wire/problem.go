package wire

import (
	"fmt"
	"math"
	"unsafe"

	"tostd/internal/numeric"
	"tostd/kernels"
)

const (
	// MaxProblemGroups bounds the points of a problem, which must all be on the GPU at once.
	MaxProblemGroups = 512
	// problemScalars counts the numbers before a problem's slices. The last is SizeError.
	problemScalars = 5
)

// ValidateProblem checks that a problem is well formed and fits in the protocol.
func ValidateProblem(p *kernels.Problem) error {
	if err := p.Validate(); err != nil {
		return err
	}
	if p.MaxGroups > MaxProblemGroups {
		return fmt.Errorf("cuda: a problem may use %d groups", MaxProblemGroups)
	}
	return nil
}

// ProblemBytes is the room that a problem takes in a request.
func ProblemBytes(p *kernels.Problem) int {
	m := len(p.HalfWidths)
	return 4 * problemWords(m, m*numeric.BartlettTerms(m, float64(p.DF)))
}

func problemWords(m, chi int) int { return headerWords + problemScalars + m + m*m + chi }

// AppendProblem encodes a valid problem. It has the header of a task over its first
// MaxGroups groups, and then its numbers, which the kernel reads in place: DF, Alpha,
// Critical, LevelError, SizeError, HalfWidths, Correlation and the Chi of its tasks.
func AppendProblem(request []byte, p *kernels.Problem) []byte {
	var room [kernels.MaxProblemOutcomes * numeric.LongChi]float32
	m := len(p.HalfWidths)
	chi := numeric.BartlettPolynomials(room[:0], m, float64(p.DF))
	request = appendHeader(request, Header{Seed: p.Seed, M: m, Terms: len(chi) / m, Groups: p.MaxGroups})
	for _, numbers := range [...][]float32{{p.DF, p.Alpha, p.Critical, p.LevelError, p.SizeError}, p.HalfWidths, p.Correlation, chi} {
		request = append(request, Bytes(numbers)...)
	}
	return request
}

// ParseProblems is ParseRequest for a request of problems.
func ParseProblems(headers []Header, request []byte) ([]Header, error) {
	return parse(headers, request, problemWords, func(h Header) bool {
		return h.M >= 2 && h.M <= kernels.MaxProblemOutcomes && h.First == 0 && h.Groups >= 1 && h.Groups <= MaxProblemGroups
	})
}

// AnswerBytes is the room that the answer to a parsed problem takes in a Reply.
func AnswerBytes(h Header, request []byte) int {
	sizeError := math.Float32frombits(order.Uint32(request[4*(h.Numbers+problemScalars-1):]))
	return 4 * kernels.AnswerLength(h.M, sizeError != 0)
}

// Bytes is the memory of some numbers, which is also their encoding: every machine
// with a GPU is little-endian. Converting an answer's hundreds of numbers one by one
// would be much of the host's work on it.
func Bytes(numbers []float32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(numbers))), 4*len(numbers))
}

// FiniteAnswers reports whether every number in a reply to problems is finite.
func FiniteAnswers(reply []byte) bool {
	// Adding one to an exponent of all ones carries into the sign bit. A word holds two numbers.
	const exponents, ones, signs = 0x7f800000_7f800000, 0x00800000_00800000, 0x80000000_80000000
	var carries uint64
	for ; len(reply) >= 8; reply = reply[8:] {
		carries |= order.Uint64(reply)&exponents + ones
	}
	if len(reply) >= 4 {
		carries |= uint64(order.Uint32(reply))&exponents + ones
	}
	return carries&signs == 0
}
