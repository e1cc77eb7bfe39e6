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
	slotInverseMass
	slotInverseDensity
	// slotDraw holds the chi draw, then z on the way forward, then the derivative in
	// the shift.
	slotDraw
	recordBytes
)

// Slots shared by all outcomes, before the first record.
const (
	slotValue = iota * columnBytes
	slotLow
	slotHigh
	slotLowSize
	slotHighSize
	slotSpill
	// slotPointsEnd holds a word, for which amd64 has no register left.
	slotPointsEnd
	sharedBytes
)

// The fields of cpu's type call, in order.
const (
	fieldFactor = iota * 8
	fieldChi
	fieldLower
	fieldUpper
	fieldPoints
	fieldSums
	fieldOutcomes
	fieldTerms
	fieldGroups
	fieldGroupBytes
	fieldToNormals
	fieldCritical
)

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
	k.backward()
	k.word(opAddWord, k.points, k.field(fieldGroupBytes))
	k.jump(opJumpIfNotEqual, "group", k.points, pointsEnd)
	return &k.program
}

func (k *kernel) field(offset int) operand { return k.call.plus(offset) }

func (k *kernel) firstRecord() operand { return k.address(k.scratch.plus(sharedBytes)) }

// forward leaves the integrand in slotValue.
func (k *kernel) forward() {
	k.comment("Separation of variables")
	value, low, high := k.at(k.scratch, slotValue), k.at(k.scratch, slotLow), k.at(k.scratch, slotHigh)
	k.move(value, k.load(k.at(k.points, 0)))
	record, row, uniform := k.firstRecord(), k.copyOf(k.field(fieldFactor)), k.copyOf(k.points)
	lower, upper := k.copyOf(k.field(fieldLower)), k.copyOf(k.field(fieldUpper))

	k.place("outcome")
	radius := k.keep(k.at(record, slotRadius), k.unary(opSqrt, k.at(record, slotRadius)))
	shift, weight, earlier := k.filled(floatLiteral(0)), k.copyOf(row), k.firstRecord()
	k.until(earlier, record, recordBytes, func() {
		k.addProduct(shift, k.broadcast(deref(weight)), k.at(earlier, slotDraw))
		k.advance(weight, 4)
	})
	inverse := k.reciprocal(deref(weight))
	reach := k.mul(radius, k.broadcast(k.field(fieldCritical)))
	k.move(low, k.mul(k.add(k.sub(k.broadcast(deref(lower)), shift), reach), inverse))
	k.move(high, k.mul(k.sub(k.sub(k.broadcast(deref(upper)), shift), reach), inverse))

	lowDensity, highDensity := k.at(record, slotLowDensity), k.at(record, slotHighDensity)
	lowSize, highSize := k.at(k.scratch, slotLowSize), k.at(k.scratch, slotHighSize)
	k.move(lowDensity, k.gaussian(k.keep(lowSize, k.size(low)), -1))
	k.move(highDensity, k.gaussian(k.keep(highSize, k.size(high)), -1))
	k.move(low, k.cdf(low, lowSize, lowDensity))
	mass := k.max(k.sub(k.cdf(high, highSize, highDensity), low), k.constant(0))
	k.move(value, k.mul(mass, value))
	k.move(k.at(record, slotInverseMass), k.div(k.constant(1/(math.Sqrt2*math.SqrtPi)), k.max(mass, k.constant(1e-20))))

	next := k.address(record.plus(recordBytes))
	k.jump(opJumpIfEqual, "integrated", next, k.end)
	k.advance(uniform, columnBytes)
	z := k.quantile(k.addProduct(k.load(low), mass, k.at(uniform, 0)), k.at(k.scratch, slotSpill))
	k.move(k.at(record, slotDraw), z)
	k.move(k.at(record, slotInverseDensity), k.gaussian(z, 1))
	k.word(opMoveWord, record, next)
	k.word(opAddWord, row, k.rowBytes)
	k.advance(lower, 4)
	k.advance(upper, 4)
	k.jump(opJump, "outcome", operand{}, operand{})

	k.place("integrated")
	// Nothing depends on the last outcome's draw.
	k.move(k.at(record, slotInverseDensity), k.constant(0))
}

// backward adds the integrand and its derivatives to the sums: the value, the
// slope, then a pair for each outcome from the last to the first.
func (k *kernel) backward() {
	k.comment("Derivatives, from the last outcome to the first")
	sums := k.copyOf(k.field(fieldSums))
	k.accumulate(deref(sums), k.load(k.at(k.scratch, slotValue)))
	pair := k.address(sums.plus(2 * sumBytes))

	uniform := k.indexed(k.points, k.field(fieldOutcomes), number(columnBytes))
	diagonal := k.indexed(k.field(fieldFactor), k.field(fieldOutcomes), k.rowBytes)
	k.advance(diagonal, -4)

	record, stop := k.address(k.end.plus(-recordBytes)), k.address(k.scratch.plus(sharedBytes-recordBytes))
	k.until(record, stop, -recordBytes, func() {
		viaDraw, weight, later := k.filled(floatLiteral(0)), k.copyOf(diagonal), k.address(record.plus(recordBytes))
		k.until(later, k.end, recordBytes, func() {
			k.word(opAddWord, weight, k.rowBytes)
			k.addProduct(viaDraw, k.broadcast(deref(weight)), k.at(later, slotDraw))
		})
		viaDraw = k.mul(viaDraw, k.at(record, slotInverseDensity))
		high := k.mul(k.load(k.at(k.scratch, slotValue)), k.at(record, slotInverseMass))
		k.addProduct(high, viaDraw, k.at(uniform, 0))
		low := k.sub(high, viaDraw)
		inverse := k.reciprocal(deref(diagonal))
		low = k.mul(k.mul(low, k.at(record, slotLowDensity)), inverse)
		high = k.mul(k.mul(high, k.at(record, slotHighDensity)), inverse)

		k.move(k.at(record, slotDraw), k.sub(low, high))
		k.accumulate(sums.plus(sumBytes), k.mul(k.add(low, high), k.at(record, slotRadius)))
		k.accumulate(deref(pair), low)
		k.accumulate(pair.plus(sumBytes), high)

		k.advance(pair, 2*sumBytes)
		k.advance(uniform, -columnBytes)
		k.word(opSubtractWord, diagonal, k.rowBytes)
		k.advance(diagonal, -4)
	})
}

// keep stores v, and returns it.
func (k *kernel) keep(at, v vector) vector {
	k.move(at, v)
	return v
}

// accumulate adds v, which it overwrites, to the 16 sums at an address.
func (k *kernel) accumulate(sums operand, v vector) {
	parts := sumBytes / k.bytes
	for i := k.inFlight - 1; i >= parts; i-- {
		k.emit(opAdd, v[i-parts], v[i-parts], v[i])
	}
	stored := k.at(sums, 0)[:parts]
	k.move(stored, k.into(v[:parts], opAdd, v, stored))
}
