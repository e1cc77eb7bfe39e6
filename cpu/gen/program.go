package main

import "fmt"

// The kernel is described once, as a program for an idealised processor with any
// number of registers. x86.go and neon.go translate it to real instructions.

type operandKind int

const (
	none operandKind = iota
	wordRegister
	vectorRegister
	spilledVector // on the stack, at a place that is still to be chosen
	memory        // at a word register plus an offset
	immediate     // a small whole number
	literal       // 32 bits that the translation keeps in memory
)

// operand is what an instruction reads or writes.
type operand struct {
	kind     operandKind
	register int
	// value is the offset, the immediate or the literal's bits.
	value int
}

func (o operand) inMemory() bool { return o.kind == memory || o.kind == spilledVector }

func number(n int) operand { return operand{kind: immediate, value: n} }

// plus is the memory at an offset from the address that a word register holds.
func (o operand) plus(offset int) operand { return operand{memory, o.register, o.value + offset} }

func deref(pointer operand) operand { return pointer.plus(0) }

// opcode is an operation on 64-bit words, or on each 32-bit lane of vectors. Only
// its last source may be in memory, or either one for opMultiplyAdd.
type opcode int

const (
	opComment opcode = iota
	opLabel
	opJump
	opJumpIfEqual    // on a and b
	opJumpIfNotEqual // on a and b

	opMoveWord     // dst = a; either may be in memory
	opAddress      // dst = the address of a
	opAddWord      // dst += a
	opSubtractWord // dst −= a
	opMultiplyWord // dst *= a

	opMove            // dst = a; either may be in memory
	opBroadcast       // each lane of dst = a
	opSqrt            // dst = √a
	opToFloat         // dst = a, from a signed integer
	opAddProduct      // dst += a·b
	opSubtractProduct // dst −= a·b
	opMultiplyAdd     // dst = dst·a + b; not for a target that only accumulates

	// These are dst = a op b.
	opAdd
	opSubtract
	opMultiply
	opDivide
	opMin // b if a is NaN
	opMax // b if a is NaN
	opAddInteger
	opSubtractInteger
	opAnd
	opAndNot // ^a & b
	opXor
	opShiftLeft
	opShiftRightSigned
	opFraction // a less its nearest integer; only for a target that scales
	opScale    // a·2ᵇ; likewise
)

type instruction struct {
	op        opcode
	dst, a, b operand
	// text is a label or a comment.
	text string
}

// program is a kernel's instructions.
type program struct {
	code              []instruction
	registers, labels int
	// On entry, call holds the kernel's argument, and scratch the address of
	// scratchBytes of the stack, aligned for vectors.
	call, scratch operand
	scratchBytes  int
}

func (p *program) emit(op opcode, dst, a, b operand) {
	p.code = append(p.code, instruction{op: op, dst: dst, a: a, b: b})
}

func (p *program) newRegister(kind operandKind) operand {
	p.registers++
	return operand{kind: kind, register: p.registers}
}

func (p *program) comment(text string) {
	p.code = append(p.code, instruction{op: opComment, text: text})
}

// word applies an operation on words to dst, and returns it.
func (p *program) word(op opcode, dst, a operand) operand {
	p.emit(op, dst, a, operand{})
	return dst
}

func (p *program) copyOf(from operand) operand {
	return p.word(opMoveWord, p.newRegister(wordRegister), from)
}

func (p *program) address(of operand) operand {
	return p.word(opAddress, p.newRegister(wordRegister), of)
}

// indexed is base + count × stride, in a new register.
func (p *program) indexed(base, count, stride operand) operand {
	return p.word(opAddWord, p.word(opMultiplyWord, p.copyOf(count), stride), base)
}

func (p *program) advance(pointer operand, bytes int) { p.word(opAddWord, pointer, number(bytes)) }

func (p *program) newLabel() string {
	p.labels++
	return fmt.Sprintf("l%d", p.labels)
}

func (p *program) place(label string) { p.jump(opLabel, label, operand{}, operand{}) }

func (p *program) jump(op opcode, label string, a, b operand) {
	p.code = append(p.code, instruction{op: op, a: a, b: b, text: label})
}

// until runs body, then moves cursor by step, for as long as cursor is not at stop.
func (p *program) until(cursor, stop operand, step int, body func()) {
	again, done := p.newLabel(), p.newLabel()
	p.jump(opJumpIfEqual, done, cursor, stop)
	p.place(again)
	body()
	p.advance(cursor, step)
	p.jump(opJumpIfNotEqual, again, cursor, stop)
	p.place(done)
}
