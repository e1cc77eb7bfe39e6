//go:build !purego

package cpu

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unsafe"

	"tostd/internal/numeric/points"
	"tostd/kernels"
)

// Many machines lack AVX-512, and QEMU does not emulate it. So this file interprets the
// kernels' assembly, and checks every access to memory. It interprets the AVX2 kernel
// too, which real processors also run.

// x86Operand is a register, an immediate value, or the memory at a register plus an offset.
type x86Operand struct {
	register string
	inMemory bool
	value    int64
}

type x86Instruction struct {
	name     string
	operands []x86Operand
}

type interpreter struct {
	code    []x86Instruction
	labels  map[string]int
	words   map[string]int64
	vectors map[string][]byte
	// memory holds all that the kernel may read or write.
	memory [][]byte
	// vectorBytes is the width of the kernel's vectors.
	vectorBytes int
}

var (
	dataLine      = regexp.MustCompile(`(?m)^DATA constants<>\+\d+\(SB\)/4, \$(\w+)$`)
	memoryOperand = regexp.MustCompile(`^(?:\w+(?:<>)?\+)?(-?\d*)\((\w+)\)$`)
)

func newInterpreter(source, function string, vectorBytes int) *interpreter {
	x := &interpreter{labels: map[string]int{}, words: map[string]int64{}, vectors: map[string][]byte{}, vectorBytes: vectorBytes}
	var constants []byte
	for _, match := range dataLine.FindAllStringSubmatch(source, -1) {
		bits, _ := strconv.ParseUint(match[1], 0, 32)
		constants = binary.LittleEndian.AppendUint32(constants, uint32(bits))
	}
	_, body, _ := strings.Cut(source, "TEXT ·"+function+"(SB), $")
	frame, _ := strconv.Atoi(body[:strings.Index(body, "-")])
	// A value that is read before it is written is NaN.
	x.words["SB"], x.words["SP"] = x.allow(constants), x.allow(slices.Repeat([]byte{0xff}, frame))
	for _, line := range strings.Split(body[:strings.Index(body, "\tRET\n")], "\n")[1:] {
		switch fields := strings.Fields(strings.ReplaceAll(line, ",", "")); {
		case len(fields) == 0 || fields[0] == "//":
		case strings.HasSuffix(line, ":"):
			x.labels[strings.TrimSuffix(line, ":")] = len(x.code)
		default:
			in := x86Instruction{name: fields[0]}
			for _, text := range fields[1:] {
				in.operands = append(in.operands, parseOperand(text))
			}
			x.code = append(x.code, in)
		}
	}
	return x
}

func parseOperand(text string) x86Operand {
	if match := memoryOperand.FindStringSubmatch(text); match != nil {
		offset, _ := strconv.ParseInt(match[1], 10, 64)
		return x86Operand{register: match[2], inMemory: true, value: offset}
	}
	if value, err := strconv.ParseInt(strings.TrimPrefix(text, "$"), 0, 64); err == nil {
		return x86Operand{value: value}
	}
	return x86Operand{register: text}
}

func bytesOf[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), len(values)*int(unsafe.Sizeof(values[0])))
}

func addressOf(region []byte) int64 { return int64(uintptr(unsafe.Pointer(&region[0]))) }

// allow lets the kernel reach a region, and returns its address.
func (x *interpreter) allow(region []byte) int64 {
	x.memory = append(x.memory, region)
	return addressOf(region)
}

func (x *interpreter) at(o x86Operand, length int) []byte {
	for _, region := range x.memory {
		if offset := int(x.words[o.register] + o.value - addressOf(region)); offset >= 0 && offset+length <= len(region) {
			return region[offset:][:length]
		}
	}
	panic(fmt.Sprintf("%d(%s) is outside the kernel's arguments", o.value, o.register))
}

func (x *interpreter) word(o x86Operand) int64 {
	if o.inMemory {
		return int64(binary.LittleEndian.Uint64(x.at(o, 8)))
	}
	return x.words[o.register] + o.value
}

func (x *interpreter) setWord(o x86Operand, value int64) {
	if o.inMemory {
		binary.LittleEndian.PutUint64(x.at(o, 8), uint64(value))
	} else {
		x.words[o.register] = value
	}
}

func (x *interpreter) vector(o x86Operand) []byte {
	switch {
	case o.inMemory:
		return x.at(o, x.vectorBytes)
	case o.register == "":
		return slices.Repeat(binary.LittleEndian.AppendUint32(nil, uint32(o.value)), x.vectorBytes/4)
	case x.vectors[o.register] == nil:
		x.vectors[o.register] = slices.Repeat([]byte{0xff}, x.vectorBytes)
	}
	return x.vectors[o.register]
}

var wordOperations = map[string]func(dst, a int64) int64{
	"MOVQ": func(_, a int64) int64 { return a }, "ANDQ": func(d, a int64) int64 { return d & a },
	"ADDQ": func(d, a int64) int64 { return d + a }, "SUBQ": func(d, a int64) int64 { return d - a },
	"IMULQ": func(d, a int64) int64 { return d * a },
}

// laneOperation gives a lane of dst from those of the operands, which the assembler lists as b, a, dst.
type laneOperation func(dst, a, b uint32) uint32

// onFloats rounds to float32, and flushes denormals to zero as the kernels have the processor do.
func onFloats(operation func(dst, a, b float64) float64) laneOperation {
	float := func(bits uint32) float64 { return float64(math.Float32frombits(bits)) }
	return func(dst, a, b uint32) uint32 {
		bits := math.Float32bits(float32(operation(float(dst), float(a), float(b))))
		if bits&0x7f800000 == 0 {
			return bits & (1 << 31)
		}
		return bits
	}
}

func choose(first bool, a, b float64) float64 {
	if first {
		return a
	}
	return b
}

// These follow Intel's Software Developer's Manual, volume 2.
var laneOperations = map[string]laneOperation{
	"VADDPS":       onFloats(func(_, a, b float64) float64 { return a + b }),
	"VSUBPS":       onFloats(func(_, a, b float64) float64 { return a - b }),
	"VMULPS":       onFloats(func(_, a, b float64) float64 { return a * b }),
	"VDIVPS":       onFloats(func(_, a, b float64) float64 { return a / b }),
	"VMINPS":       onFloats(func(_, a, b float64) float64 { return choose(a < b, a, b) }),
	"VMAXPS":       onFloats(func(_, a, b float64) float64 { return choose(a > b, a, b) }),
	"VSQRTPS":      onFloats(func(_, a, _ float64) float64 { return math.Sqrt(a) }),
	"VFMADD132PS":  onFloats(func(d, a, b float64) float64 { return d*b + a }),
	"VFMADD213PS":  onFloats(func(d, a, b float64) float64 { return a*d + b }),
	"VFMADD231PS":  onFloats(func(d, a, b float64) float64 { return a*b + d }),
	"VFNMADD231PS": onFloats(func(d, a, b float64) float64 { return d - a*b }),
	"VREDUCEPS":    onFloats(func(_, a, _ float64) float64 { return a - math.RoundToEven(a) }),
	"VSCALEFPS":    onFloats(func(_, a, b float64) float64 { return math.Ldexp(a, int(math.Floor(b))) }),
	"VCVTDQ2PS":    func(_, a, _ uint32) uint32 { return math.Float32bits(float32(int32(a))) },
	"VMOVUPS":      func(_, a, _ uint32) uint32 { return a },
	"VANDNPS":      func(_, a, b uint32) uint32 { return ^a & b },
	"VANDPS":       func(_, a, b uint32) uint32 { return a & b },
	"VPADDD":       func(_, a, b uint32) uint32 { return a + b },
	"VPSUBD":       func(_, a, b uint32) uint32 { return a - b },
	"VPSLLD":       func(_, a, b uint32) uint32 { return a << b },
	"VPSRAD":       func(_, a, b uint32) uint32 { return uint32(int32(a) >> b) },
}

func (x *interpreter) run() {
	equal, order := false, binary.LittleEndian
	for next := 0; next < len(x.code); {
		in := x.code[next]
		next++
		switch o := in.operands; in.name {
		case "VSTMXCSR", "ORL", "VLDMXCSR", "VZEROUPPER":
		case "JMP", "JEQ", "JNE":
			if in.name == "JMP" || equal == (in.name == "JEQ") {
				next = x.labels[o[0].register]
			}
		case "CMPQ":
			equal = x.word(o[0]) == x.word(o[1])
		case "LEAQ":
			x.setWord(o[1], x.words[o[0].register]+o[0].value)
		case "IMUL3Q":
			x.setWord(o[2], x.word(o[0])*x.word(o[1]))
		case "MOVQ", "ANDQ", "ADDQ", "SUBQ", "IMULQ":
			x.setWord(o[1], wordOperations[in.name](x.word(o[1]), x.word(o[0])))
		case "VBROADCASTSS":
			copy(x.vector(o[1]), slices.Repeat(x.at(o[0], 4), x.vectorBytes/4))
		default:
			operation, dst, a, b := laneOperations[in.name], x.vector(o[len(o)-1]), x.vector(o[len(o)-2]), x.vector(o[0])
			if operation == nil {
				panic("the interpreter does not know " + in.name)
			}
			for i := 0; i < len(dst); i += 4 {
				order.PutUint32(dst[i:], operation(order.Uint32(dst[i:]), order.Uint32(a[i:]), order.Uint32(b[i:])))
			}
		}
	}
}

func (x *interpreter) integrate(task *kernels.Task) {
	m, proposal, own := len(task.Lower), task.Sampling(), len(x.memory)
	groups, rows, sums := make([]float32, task.Groups*points.PackedLength(m)), make([]row, m), make([]lanes, 3+2*m)
	points.FillPacked(groups, task.Seed, m, task.First, points.Scores)
	c := []call{newCall(task, groups, rows, sums)}
	c[0].from(groups, 0)
	x.memory = append(x.memory, bytesOf(proposal.Factor), bytesOf(proposal.Scale), bytesOf(task.Chi), bytesOf(groups), bytesOf(rows), bytesOf(sums))
	x.words["FP"] = x.allow(bytesOf([]int64{x.allow(bytesOf(c))}))
	x.run()
	x.memory = x.memory[:own]
	task.Sums.Reset()
	addSums(task, sums)
}

func TestInterpretedKernelsMatchTheDefinition(t *testing.T) {
	source, err := os.ReadFile("kernel_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	checkAgainstDefinition(t, []int{1, 2, 3, 4, 7, 12, kernels.MaxOutcomes}, map[string]func(*kernels.Task){
		"AVX2":    newInterpreter(string(source), "integrateAVX2", 32).integrate,
		"AVX-512": newInterpreter(string(source), "integrateAVX512", 64).integrate,
	})
}
