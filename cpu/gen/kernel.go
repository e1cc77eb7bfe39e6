package main

import "math"

const (
	maxOutcomes = 32
	// A column of points, and a slot of scratch memory, is 64 float32.
	columnBytes = 256
	// A sum is kept for each of the 16 replicates.
	sumBytes = 64
)

// The slots of an outcome's record on the stack: what the forward pass leaves
// for the backward pass.
const (
	slotRadius = iota * columnBytes
	slotLowDensity
	slotHighDensity
	slotMass
	slotShift
	// slotDraw holds the chi draw, then Φ of the low limit and z on the way forward, then
	// the derivative in the shift.
	slotDraw
	recordBytes
)

// Slots shared by all outcomes, before the first record.
const (
	slotValue = iota * columnBytes
	slotLogWeight
	slotControl
	// slotPointsEnd holds a word, for which amd64 has no register left.
	slotPointsEnd
	sharedBytes
)

// The fields of cpu's type call, in order.
const (
	fieldFactor = iota * 8
	fieldScale
	fieldChi
	fieldPoints
	fieldRows
	fieldSums
	fieldOutcomes
	fieldTerms
	fieldGroups
	fieldGroupBytes
	fieldToNormals
	fieldDerivatives
	fieldLogWeight
	fieldControl = fieldLogWeight + 4
)

// The fields of cpu's type row, in order.
const (
	rowLower = iota * 4
	rowUpper
	rowPerShift
	rowPerRadius
	rowInversePivot
	rowTwiceSquare
	_ // the mean
	rowRate
	rowLinear
	rowSquare
	rowPerMean
	rowSlope
	rowCurve
	rowFieldBytes
)

// maxLogWeight is that of package kernels.
const maxLogWeight = 45

// kernel emits the loop that cpu/scalar.go spells out for one point.
type kernel struct {
	emitter
	// end is the address after the last outcome's record, and rowBytes the length
	// of a row of L.
	points, end, rowBytes operand
}

// describeKernel gives the program for a target. It covers the first
// inFlight × bytes of each column, so the caller may have to run it more than once.
func describeKernel(t target, fits approximations) *program {
	k := &kernel{emitter: emitter{target: t, fits: fits}}
	k.call, k.scratch = k.newRegister(wordRegister), k.newRegister(wordRegister)
	k.scratchBytes = sharedBytes + maxOutcomes*recordBytes
	k.end = k.indexed(k.firstRecord(), k.field(fieldOutcomes), number(recordBytes))
	k.rowBytes = k.word(opMultiplyWord, k.copyOf(k.field(fieldOutcomes)), number(4))
	k.points = k.copyOf(k.field(fieldPoints))
	pointsEnd := k.scratch.plus(slotPointsEnd)
	k.word(opMoveWord, pointsEnd, k.indexed(k.points, k.field(fieldGroups), k.field(fieldGroupBytes)))

	k.place("group")
	k.wishart()
	k.forward()
	k.jump(opJumpIfEqual, "summed", k.copyOf(k.field(fieldDerivatives)), number(0))
	k.backward()
	k.place("summed")
	k.word(opAddWord, k.points, k.field(fieldGroupBytes))
	k.jump(opJumpIfNotEqual, "group", k.points, pointsEnd)
	return &k.program
}

func (k *kernel) field(offset int) operand { return k.call.plus(offset) }

func (k *kernel) firstRecord() operand { return k.address(k.scratch.plus(sharedBytes)) }

// forward leaves the integrand in slotValue.
func (k *kernel) forward() {
	k.comment("Separation of variables")
	k.move(k.at(k.scratch, slotValue), k.load(k.at(k.points, 0)))
	k.move(k.at(k.scratch, slotLogWeight), k.broadcast(k.field(fieldLogWeight)))
	k.move(k.at(k.scratch, slotControl), k.broadcast(k.field(fieldControl)))
	record, row, uniform := k.firstRecord(), k.copyOf(k.field(fieldFactor)), k.copyOf(k.points)
	terms := k.copyOf(k.field(fieldRows))

	k.place("outcome")
	shift, weight, earlier := k.filled(floatLiteral(0)), k.copyOf(row), k.firstRecord()
	k.until(earlier, record, recordBytes, func() {
		k.addProduct(shift, k.broadcast(deref(weight)), k.at(earlier, slotDraw))
		k.advance(weight, 4)
	})
	k.move(k.at(record, slotShift), shift)
	k.inTurns(func() { k.interval(terms, record) })

	next := k.address(record.plus(recordBytes))
	k.jump(opJumpIfEqual, "integrated", next, k.end)
	k.advance(uniform, columnBytes)
	k.inTurns(func() {
		p := k.addProduct(k.load(k.at(record, slotDraw)), k.load(k.at(record, slotMass)), k.at(uniform, 0))
		k.move(k.at(record, slotDraw), k.quantile(p))
	})
	k.word(opMoveWord, record, next)
	k.word(opAddWord, row, k.rowBytes)
	k.advance(terms, rowFieldBytes)
	k.jump(opJump, "outcome", operand{}, operand{})

	k.place("integrated")
	k.inTurns(func() {
		logWeight := k.max(k.min(k.constant(maxLogWeight), k.at(k.scratch, slotLogWeight)), k.constant(-maxLogWeight))
		value, sums := k.at(k.scratch, slotValue), k.copyOf(k.field(fieldSums))
		k.accumulate(deref(sums), k.keep(value, k.mul(k.exp(1, logWeight), value)))
		k.accumulate(sums.plus(sumBytes), k.multiplyAdd(k.load(k.at(k.scratch, slotControl)), k.at(k.points, 0), k.constant(-1)))
	})
}

// interval multiplies slotValue by an outcome's mass and adds its terms to slotLogWeight
// and slotControl. It leaves the mass below the interval in slotDraw.
func (k *kernel) interval(terms, record operand) {
	term := func(field int) vector { return k.broadcast(terms.plus(field)) }
	radius, value := k.at(record, slotRadius), k.at(k.scratch, slotValue)
	logWeight, control := k.at(k.scratch, slotLogWeight), k.at(k.scratch, slotControl)

	excess := k.multiplyAdd(k.load(radius), term(rowPerMean), k.constant(-1))
	k.move(control, k.multiplyAdd(k.addProduct(k.filled(terms.plus(rowSlope)), term(rowCurve), excess), excess, control))
	shift := k.load(k.at(record, slotShift))
	tilt := k.multiplyAdd(k.addProduct(k.filled(terms.plus(rowLinear)), term(rowSquare), shift), shift, logWeight)
	k.move(logWeight, k.addProduct(tilt, term(rowRate), radius))

	radius = k.keep(radius, k.unary(opSqrt, radius))
	perShift := term(rowPerShift)
	low, high := k.subtractProduct(k.filled(terms.plus(rowLower)), perShift, shift), k.subtractProduct(k.filled(terms.plus(rowUpper)), perShift, shift)
	perRadius := term(rowPerRadius)
	k.addProduct(low, perRadius, radius)
	k.subtractProduct(high, perRadius, radius)
	below := k.at(record, slotDraw)
	k.move(below, k.cdf(low, k.at(record, slotLowDensity)))
	mass := k.max(k.sub(k.cdf(high, k.at(record, slotHighDensity)), below), k.constant(0))
	k.move(value, k.mul(k.keep(k.at(record, slotMass), mass), value))
}

// backward adds the derivatives to the sums: the slope, then a pair for each outcome
// from the last to the first.
func (k *kernel) backward() {
	k.comment("Derivatives, from the last outcome to the first")
	sums := k.copyOf(k.field(fieldSums))
	pair := k.address(sums.plus(3 * sumBytes))
	uniform := k.indexed(k.points, k.field(fieldOutcomes), number(columnBytes))
	diagonal := k.indexed(k.field(fieldFactor), k.field(fieldOutcomes), k.rowBytes)
	k.advance(diagonal, -4)
	terms := k.indexed(k.field(fieldRows), k.field(fieldOutcomes), number(rowFieldBytes))
	k.advance(terms, -rowFieldBytes)

	record, stop := k.address(k.end.plus(-recordBytes)), k.address(k.scratch.plus(sharedBytes-recordBytes))
	k.until(record, stop, -recordBytes, func() {
		k.inTurns(func() {
			viaDraw, weight, later := k.filled(floatLiteral(0)), k.copyOf(diagonal), k.address(record.plus(recordBytes))
			// Nothing depends on the last outcome's draw.
			last := k.newLabel()
			k.jump(opJumpIfEqual, last, later, k.end)
			k.until(later, k.end, recordBytes, func() {
				k.word(opAddWord, weight, k.rowBytes)
				k.addProduct(viaDraw, k.broadcast(deref(weight)), k.at(later, slotDraw))
			})
			z := k.load(k.at(record, slotDraw))
			k.into(viaDraw, opMultiply, viaDraw, k.exp(0.5, k.mul(z, z)))
			k.place(last)
			k.limitDerivatives(terms, record, uniform, viaDraw, sums.plus(2*sumBytes), deref(pair))
		})
		k.advance(pair, 2*sumBytes)
		k.advance(uniform, -columnBytes)
		k.advance(terms, -rowFieldBytes)
		k.word(opSubtractWord, diagonal, k.rowBytes)
		k.advance(diagonal, -4)
	})
}

// limitDerivatives adds an outcome's part to the slope and to its pair of sums, and leaves
// the derivative in its shift in slotDraw. viaDraw is that in Φ(z), over √(2π).
func (k *kernel) limitDerivatives(terms, record, uniform operand, viaDraw vector, slope, pair operand) {
	value, inverse := k.at(k.scratch, slotValue), k.broadcast(terms.plus(rowInversePivot))
	perMass := k.div(k.constant(1/(math.Sqrt2*math.SqrtPi)), k.max(k.constant(1e-20), k.at(record, slotMass)))
	both := k.addProduct(k.mul(perMass, value), viaDraw, k.at(uniform, 0))
	low := k.mul(k.mul(k.sub(both, viaDraw), k.at(record, slotLowDensity)), inverse)
	high := k.mul(k.mul(both, k.at(record, slotHighDensity)), inverse)
	k.accumulate(slope, k.mul(k.add(low, high), k.at(record, slotRadius)))
	k.accumulate(pair, low)
	k.accumulate(pair.plus(sumBytes), high)

	byShift := k.sub(low, high)
	ofTilt := k.addProduct(k.filled(terms.plus(rowLinear)), k.broadcast(terms.plus(rowTwiceSquare)), k.at(record, slotShift))
	k.move(k.at(record, slotDraw), k.addProduct(byShift, ofTilt, value))
}

// keep stores v, and returns it.
func (k *kernel) keep(at, v vector) vector {
	k.move(at, v)
	return v
}

// accumulate adds v to the 16 sums at an address.
func (k *kernel) accumulate(sums operand, v vector) {
	parts := sumBytes / k.bytes
	for i := range parts {
		total := sums.plus(i * k.bytes)
		for j := i; j < len(v); j += parts {
			sum := k.newRegister(vectorRegister)
			k.emit(opAdd, sum, v[j], total)
			total = sum
		}
		k.emit(opMove, sums.plus(i*k.bytes), total, operand{})
	}
}
