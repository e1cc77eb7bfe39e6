package main

import (
	"math"
	"slices"
)

// target is what the description must know of an instruction set.
type target struct {
	name string
	// It has so many vector registers, of a width in bytes.
	vectors, bytes int
	// inFlight registers go through every instruction side by side, which hides
	// its latency. The description updates that many at once, and a few more.
	inFlight int
	// scales says that the target has opFraction and opScale.
	scales bool
	// onlyAccumulates says that its fused multiply-add overwrites the addend.
	onlyAccumulates bool
}

// vector names where each of the parts in flight is: registers or memory.
type vector []operand

// emitter writes vector arithmetic for one target.
type emitter struct {
	program
	target
	fits approximations
	// skipped is the bytes of each column that lie before the parts in flight.
	skipped int
}

// inTurns runs body on as many parts at a time as leave registers for a few values of
// each. Spilling those would cost more than the longer waits do.
func (e *emitter) inTurns(body func()) {
	const valuesOfEach = 3
	all := e.inFlight
	if valuesOfEach*all > e.vectors {
		e.inFlight /= 2
	}
	for ; e.skipped < all*e.bytes; e.skipped += e.inFlight * e.bytes {
		body()
	}
	e.inFlight, e.skipped = all, 0
}

func (e *emitter) fresh() vector {
	v := make(vector, e.inFlight)
	for i := range v {
		v[i] = e.newRegister(vectorRegister)
	}
	return v
}

// at is the vector stored at an address.
func (e *emitter) at(base operand, offset int) vector {
	v := make(vector, e.inFlight)
	for i := range v {
		v[i] = base.plus(offset + e.skipped + i*e.bytes)
	}
	return v
}

func (e *emitter) repeat(o operand) vector { return slices.Repeat(vector{o}, e.inFlight) }

// broadcast spreads a scalar in memory over one register, for reading only.
func (e *emitter) broadcast(scalar operand) vector {
	r := e.newRegister(vectorRegister)
	e.emit(opBroadcast, r, scalar, operand{})
	return e.repeat(r)
}

func bitsLiteral(bits uint32) operand { return operand{kind: literal, value: int(bits)} }
func floatLiteral(x float32) operand  { return bitsLiteral(math.Float32bits(x)) }

func (e *emitter) pattern(bits uint32) vector { return e.broadcast(bitsLiteral(bits)) }
func (e *emitter) constant(x float32) vector  { return e.broadcast(floatLiteral(x)) }

// filled is a broadcast that may be written to.
func (e *emitter) filled(scalar operand) vector { return e.unary(opBroadcast, e.repeat(scalar)) }

// into applies an operation to each part, and returns dst.
func (e *emitter) into(dst vector, op opcode, a, b vector) vector {
	for i := range dst {
		e.emit(op, dst[i], a[i], b[i])
	}
	return dst
}

func (e *emitter) move(to, from vector) {
	if !slices.Equal(to, from) {
		e.into(to, opMove, from, e.repeat(operand{}))
	}
}

// apply gives "a op b" in new registers.
func (e *emitter) apply(op opcode, a, b vector) vector { return e.into(e.fresh(), op, a, b) }
func (e *emitter) unary(op opcode, a vector) vector    { return e.apply(op, a, e.repeat(operand{})) }

func (e *emitter) load(from vector) vector { return e.unary(opMove, from) }
func (e *emitter) add(a, b vector) vector  { return e.apply(opAdd, a, b) }
func (e *emitter) sub(a, b vector) vector  { return e.apply(opSubtract, a, b) }
func (e *emitter) mul(a, b vector) vector  { return e.apply(opMultiply, a, b) }
func (e *emitter) div(a, b vector) vector  { return e.apply(opDivide, a, b) }
func (e *emitter) min(a, b vector) vector  { return e.apply(opMin, a, b) }
func (e *emitter) max(a, b vector) vector  { return e.apply(opMax, a, b) }

func (e *emitter) shift(op opcode, a vector, bits int) vector {
	return e.apply(op, a, e.repeat(number(bits)))
}

// addProduct is sum += a·b.
func (e *emitter) addProduct(sum, a, b vector) vector { return e.into(sum, opAddProduct, a, b) }

// subtractProduct is sum −= a·b.
func (e *emitter) subtractProduct(sum, a, b vector) vector {
	return e.into(sum, opSubtractProduct, a, b)
}

// multiplyAdd gives x·a + b, and may overwrite x.
func (e *emitter) multiplyAdd(x, a, b vector) vector {
	if !e.onlyAccumulates {
		return e.into(x, opMultiplyAdd, a, b)
	}
	// Part by part, so that each register of x is free for the next part's sum.
	sum := e.fresh()
	for i := range sum {
		e.emit(opMove, sum[i], b[i], operand{})
		e.emit(opAddProduct, sum[i], x[i], a[i])
	}
	return sum
}

// polynomial applies Horner's rule.
func (e *emitter) polynomial(x vector, coefficients []float32) vector {
	var sum vector
	if highest := floatLiteral(coefficients[0]); e.onlyAccumulates {
		sum = e.broadcast(highest)
	} else {
		sum = e.filled(highest)
	}
	for _, c := range coefficients[1:] {
		sum = e.multiplyAdd(sum, x, e.constant(c))
	}
	return sum
}
