package main

// maxScore is that of package points.
const maxScore = 5

// The fields of cpu's type span, in order.
const (
	fieldFrom = iota * 8
	fieldBytes
)

// describeScores gives the program that does what points.Scores does, to a packed
// column at a time.
func describeScores(t target, fits approximations) *program {
	t.inFlight = packedBytes / t.bytes
	e := &emitter{target: t, fits: fits}
	e.call, e.scratch = e.newRegister(wordRegister), e.newRegister(wordRegister)
	cursor := e.copyOf(e.call.plus(fieldFrom))
	end := e.word(opAddWord, e.copyOf(cursor), e.call.plus(fieldBytes))
	e.until(cursor, end, t.inFlight*t.bytes, func() {
		// The tent is in units of 2⁻³², so as a signed number it is negative in the
		// upper half, and its size is that of the nearer tail.
		values := e.at(cursor, 0)
		x := e.load(values)
		folded := e.apply(opXor, x, e.shift(opShiftRightSigned, x, 31))
		tent := e.apply(opAddInteger, e.shift(opShiftLeft, folded, 1), e.pattern(1))
		e.move(values, tent)
		tail := e.apply(opAndNot, e.pattern(signBit), e.unary(opToFloat, tent))
		z := e.max(e.quantile(e.mul(tail, e.constant(0x1p-32))), e.constant(-maxScore))
		e.move(values, e.apply(opXor, z, e.apply(opAnd, e.pattern(signBit), values)))
	})
	return &e.program
}
