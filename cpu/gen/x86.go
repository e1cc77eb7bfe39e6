package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	avo "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var (
	avx2   = target{name: "AVX2", bytes: 32, inFlight: 4}
	avx512 = target{name: "AVX512", bytes: 64, inFlight: 4, scales: true}
)

// x86Vector has the vector instructions, which take b (if any), a and dst.
var x86Vector = map[opcode]func(...avo.Op){
	opMove: build.VMOVUPS, opBroadcast: build.VBROADCASTSS, opSqrt: build.VSQRTPS, opToFloat: build.VCVTDQ2PS,
	opAddProduct: build.VFMADD231PS, opMultiplyAdd: build.VFMADD213PS,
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

// x86 translates programs for avo, which allocates the registers.
type x86 struct {
	literals    avo.Mem
	offsets     map[int]int
	registers   map[int]reg.Register
	vectorBytes int
}

// writeX86 writes the AVX2 and AVX-512 kernels to the file that avo's flag -out names.
func writeX86(fits approximations) {
	build.ConstraintExpr("!purego")
	x := &x86{literals: build.GLOBL("constants", attr.RODATA|attr.NOPTR), offsets: map[int]int{}}
	// Every processor with AVX-512 has AVX2, which is fast enough for the scores.
	x.function("scores", avx2, describeScores(avx2, fits))
	for _, t := range []target{avx2, avx512} {
		x.function("integrate", t, describeKernel(t, fits))
	}
	build.Generate()
}

func (x *x86) function(name string, t target, p *program) {
	build.TEXT(name+t.name, 0, "func(call *byte)")
	x.registers, x.vectorBytes = map[int]reg.Register{}, t.bytes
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
	switch {
	case x.registers[o.register] != nil:
	case o.kind != vectorRegister:
		x.registers[o.register] = build.GP64()
	case x.vectorBytes == avx2.bytes:
		x.registers[o.register] = build.YMM()
	default:
		x.registers[o.register] = build.ZMM()
	}
	return x.registers[o.register]
}
