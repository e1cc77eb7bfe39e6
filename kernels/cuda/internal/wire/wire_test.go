package wire

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"tostd/internal/numeric"
	"tostd/kernels"
)

const zero, half, one, two, four, eight = "\x00\x00\x00\x00", "\x00\x00\x00\x3f", "\x00\x00\x80\x3f", "\x00\x00\x00\x40", "\x00\x00\x80\x40", "\x00\x00\x00\x41"

func smallTask() *kernels.Task {
	return &kernels.Task{
		Factor: []float32{4}, Chi: []float32{0.5, 8}, Lower: []float32{-2}, Upper: []float32{2}, Critical: 1,
		Seed: 1<<32 + 7, First: 5, Groups: 9, Sums: kernels.Sums{Lower: []float64{0}, Upper: []float64{0}},
		Proposal: &kernels.Proposal{
			Factor: []float32{0.5}, Scale: []float32{8}, LogWeight: 2, Control: 8,
			Tilts: []kernels.Tilt{{Mean: 0.5, Rate: 1, Linear: 2, Square: 4, PerMean: 8, Curve: 1}},
		},
	}
}

// Changing these bytes needs a new Version.
func TestBytesOfARequest(t *testing.T) {
	const want = "tstd\x03\x00\x02\x00\x58\x00\x00\x00" +
		"\x07\x00\x00\x00" + "\x01\x00\x00\x00" + "\x01\x00\x00\x00" + "\x02\x00\x00\x00" + "\x05\x00\x00\x00" + "\x09\x00\x00\x00" +
		one + two + eight + "\x00\x00\x00\xc0" + two + half + one + two + four + eight + zero + one + half + eight + half + eight
	var frame bytes.Buffer
	if err := Write(&frame, Tasks, AppendTask(nil, smallTask())); err != nil || frame.String() != want {
		t.Fatalf("got %q, %v", frame.String(), err)
	}
	kind, request, err := Read(&frame, nil)
	if err != nil || kind != Tasks || len(request) != TaskBytes(smallTask()) {
		t.Fatalf("read kind %d, %d bytes, %v", kind, len(request), err)
	}
	headers, err := ParseRequest(nil, append(request, request...))
	if want := (Header{Seed: 1<<32 + 7, M: 1, Terms: 2, First: 5, Groups: 9, Numbers: 28}); err != nil || len(headers) != 2 || headers[1] != want {
		t.Errorf("parsed %+v, %v", headers, err)
	}
}

func TestReadRefusesWhatIsNoFrame(t *testing.T) {
	for input, want := range map[string]string{
		"Error in initialization":                "in place of a frame",
		"tstd\x04\x00\x01\x00\x00\x00\x00\x00":   "version 4 of the protocol",
		"tstd\x03\x00\x01\x00\xff\xff\xff\xff":   "too long",
		"tstd\x03\x00\x01\x00\x05\x00\x00\x00":   "unexpected EOF",
		"tstd\x03\x00\x01\x00\x05\x00\x00\x00ab": "unexpected EOF",
		"tstd":                                   "unexpected EOF",
	} {
		if _, _, err := Read(strings.NewReader(input), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", input, err, want)
		}
	}
	if _, _, err := Read(strings.NewReader(""), nil); !errors.Is(err, io.EOF) {
		t.Errorf("got %v between frames", err)
	}
}

func TestParseRequestRefusesWhatWouldTakeAKernelOutOfBounds(t *testing.T) {
	request := AppendTask(nil, smallTask())
	for length := 1; length < len(request); length++ {
		if _, err := ParseRequest(nil, request[:length]); err == nil {
			t.Errorf("accepted the first %d bytes", length)
		}
	}
	for _, change := range [][2]uint32{{2, 0}, {2, 33}, {3, 0}, {3, 1 << 31}, {4, 1 << 31}, {5, 1<<32 - 1}} {
		changed := bytes.Clone(request)
		order.PutUint32(changed[4*change[0]:], change[1])
		if _, err := ParseRequest(nil, changed); err == nil {
			t.Errorf("accepted %d as word %d", change[1], change[0])
		}
	}
}

func TestValidateRefusesWhatTheProtocolCannotHold(t *testing.T) {
	far, long := smallTask(), smallTask()
	far.First, long.Chi = maxGroups-8, make([]float32, MaxRequest/4)
	if Validate(smallTask()) != nil || Validate(far) == nil || Validate(long) == nil || Validate(new(kernels.Task)) == nil {
		t.Error("Validate accepts the wrong tasks")
	}
}

func smallProblem() *kernels.Problem {
	return &kernels.Problem{
		HalfWidths: []float32{2, 4}, Correlation: []float32{1, 0.5, 0.5, 1}, Answer: make([]float32, kernels.AnswerLength(2, false)),
		ProblemScalars: kernels.ProblemScalars{DF: 8, Alpha: 0.5, Critical: 2, LevelError: 1, Seed: 7, MaxGroups: 9},
	}
}

// Changing these bytes needs a new Version.
func TestBytesOfAProblem(t *testing.T) {
	const want = "\x07\x00\x00\x00" + zero + "\x02\x00\x00\x00" + "\x12\x00\x00\x00" + zero + "\x09\x00\x00\x00" +
		eight + half + two + one + zero + two + four + one + half + half + one
	p := smallProblem()
	request := AppendProblem(nil, p)
	headers, err := ParseProblems(nil, request)
	if string(request) != want+string(Bytes(numeric.BartlettPolynomials(nil, 2, 8))) || len(request) != ProblemBytes(p) || err != nil || AnswerBytes(headers[0], request) != 4*len(p.Answer) {
		t.Fatalf("got %q, parsed as %+v, %v", request, headers, err)
	}
	for _, change := range [][2]uint32{{2, 1}, {2, 3}, {2, 9}, {3, 0}, {4, 1}, {5, 0}, {5, MaxProblemGroups + 1}} {
		changed := bytes.Clone(request)
		order.PutUint32(changed[4*change[0]:], change[1])
		if _, err := ParseProblems(nil, changed); err == nil {
			t.Errorf("accepted %d as word %d", change[1], change[0])
		}
	}
	far := smallProblem()
	if far.MaxGroups = MaxProblemGroups + 1; ValidateProblem(p) != nil || ValidateProblem(far) == nil || ValidateProblem(new(kernels.Problem)) == nil {
		t.Error("ValidateProblem accepts the wrong problems")
	}
}

func TestFiniteAnswersLooksAtEveryNumber(t *testing.T) {
	finite := []float32{math.MaxFloat32, -math.MaxFloat32, 0, -1e-45, 1}
	if !FiniteAnswers(Bytes(finite)) {
		t.Error("finite numbers were refused")
	}
	for i := range finite {
		for _, x := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
			numbers := slices.Clone(finite)
			if numbers[i] = float32(x); FiniteAnswers(Bytes(numbers)) {
				t.Errorf("%v passed", numbers)
			}
		}
	}
}
