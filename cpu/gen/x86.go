package main

import (
	"errors"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	avo "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var (
	avx2   = target{name: "AVX2", vectors: 16, bytes: 32, inFlight: 8}
	avx512 = target{name: "AVX512", vectors: 32, bytes: 64, inFlight: 4, scales: true}
)

// x86Words are the registers for words that a program gets. Go keeps SP and BP for itself.
var x86Words = []reg.Register{reg.RAX, reg.RBX, reg.RCX, reg.RDX, reg.RSI, reg.RDI, reg.R8, reg.R9, reg.R10, reg.R11, reg.R12, reg.R13, reg.R14, reg.R15}

// x86Vector has the vector instructions, which take b (if any), a and dst.
var x86Vector = map[opcode]func(...avo.Op){
	opMove: build.VMOVUPS, opBroadcast: build.VBROADCASTSS, opSqrt: build.VSQRTPS, opToFloat: build.VCVTDQ2PS,
	opAddProduct: build.VFMADD231PS, opSubtractProduct: build.VFNMADD231PS, opMultiplyAdd: build.VFMADD213PS,
	opAdd: build.VADDPS, opSubtract: build.VSUBPS, opMultiply: build.VMULPS, opDivide: build.VDIVPS,
	opMin: build.VMINPS, opMax: build.VMAXPS,
	opAddInteger: build.VPADDD, opSubtractInteger: build.VPSUBD,
	opAnd: build.VANDPS, opAndNot: build.VANDNPS, opXor: build.VXORPS,
	opShiftLeft: build.VPSLLD, opShiftRightSigned: build.VPSRAD,
	opFraction: build.VREDUCEPS, opScale: build.VSCALEFPS,
}

// x86Word has the instructions on words, which take a and dst.
var x86Word = map[opcode]func(a, dst avo.Op){
	opMoveWord: build.MOVQ, opAddress: build.LEAQ, opAddWord: build.ADDQ, opSubtractWord: build.SUBQ,
	opMultiplyWord: func(a, dst avo.Op) {
		if avo.IsIMM32(a) {
			build.IMUL3Q(a, dst, dst)
		} else {
			build.IMULQ(a, dst)
		}
	},
}

// x86 translates programs for avo.
type x86 struct {
	literals    avo.Mem
	offsets     map[int]int
	registers   map[int]int
	vectorBytes int
}

// writeX86 writes the AVX2 and AVX-512 kernels to the file that avo's flag -out names.
func writeX86(fits approximations) error {
	build.ConstraintExpr("!purego")
	x := &x86{literals: build.GLOBL("constants", attr.RODATA|attr.NOPTR), offsets: map[int]int{}}
	// Every processor with AVX-512 has AVX2, which is fast enough for the scores.
	err := errors.Join(
		x.function("scores", avx2, describeScores(avx2, fits)),
		x.function("integrate", avx2, describeKernel(avx2, fits)),
		x.function("integrate", avx512, describeKernel(avx512, fits)),
	)
	if err == nil {
		build.Generate()
	}
	return err
}

func (x *x86) function(name string, t target, p *program) (err error) {
	if x.registers, err = p.allocate(t, len(x86Words)); err != nil {
		return err
	}
	build.TEXT(name+t.name, 0, "func(call *byte)")
	x.vectorBytes = t.bytes
	build.Load(build.Param("call"), x.register(p.call))
	restore := flushDenormals()
	build.LEAQ(build.AllocLocal(p.scratchBytes+64).Offset(63), x.register(p.scratch))
	build.ANDQ(avo.I8(-64), x.register(p.scratch))
	for _, in := range p.code {
		x.translate(in)
	}
	restore()
	build.VZEROUPPER()
	build.RET()
	return nil
}

// flushDenormals makes tiny products zero, which some processors otherwise
// take a hundred cycles over.
func flushDenormals() (restore func()) {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved, changed := build.AllocLocal(4), build.AllocLocal(4)
	build.VSTMXCSR(saved)
	build.VSTMXCSR(changed)
	build.ORL(avo.U32(flushToZero|denormalsAreZero), changed)
	build.VLDMXCSR(changed)
	return func() { build.VLDMXCSR(saved) }
}

func (x *x86) translate(in instruction) {
	switch label := avo.LabelRef(in.text); {
	case in.op == opComment:
		build.Comment(in.text)
	case in.op == opLabel:
		build.Label(in.text)
	case in.op == opJump:
		build.JMP(label)
	case in.op == opJumpIfEqual:
		build.CMPQ(x.operand(in.a), x.operand(in.b))
		build.JEQ(label)
	case in.op == opJumpIfNotEqual:
		build.CMPQ(x.operand(in.a), x.operand(in.b))
		build.JNE(label)
	case x86Word[in.op] != nil:
		x86Word[in.op](x.operand(in.a), x.operand(in.dst))
	case in.op == opMultiplyAdd && in.a.kind == memory:
		build.VFMADD132PS(x.operand(in.a), x.operand(in.b), x.operand(in.dst))
	case in.b.kind == none:
		x86Vector[in.op](x.operand(in.a), x.operand(in.dst))
	case in.b.kind == immediate:
		x86Vector[in.op](avo.U8(in.b.value), x.operand(in.a), x.operand(in.dst))
	default:
		x86Vector[in.op](x.operand(in.b), x.operand(in.a), x.operand(in.dst))
	}
}

func (x *x86) operand(o operand) avo.Op {
	switch o.kind {
	case memory:
		return avo.Mem{Base: x.register(o), Disp: o.value}
	case immediate:
		return avo.I32(o.value)
	case literal:
		if _, laidOut := x.offsets[o.value]; !laidOut {
			x.offsets[o.value] = 4 * len(x.offsets)
			build.DATA(x.offsets[o.value], avo.U32(o.value))
		}
		return x.literals.Offset(x.offsets[o.value])
	}
	return x.register(o)
}

func (x *x86) register(o operand) reg.Register {
	number, width := x.registers[o.register], reg.S256
	if o.kind != vectorRegister {
		return x86Words[number]
	}
	if x.vectorBytes == avx512.bytes {
		width = reg.S512
	}
	return reg.Vector.Lookup(reg.Index(number), width)
}
