package main

import "math"

// The functions here compute what those of the same names in cpu/normal.go do.

const (
	signBit      = 1 << 31
	mantissaBits = 23
	// Adding roundingShift leaves a float32's nearest integer in its low bits.
	roundingShift = 3 << 22
)

// exp2 is 2 to the power a·b, or −a·b if op is opSubtractProduct.
func (e *emitter) exp2(op opcode, a, b vector) vector {
	if e.scales {
		power := e.into(e.filled(floatLiteral(0)), op, a, b)
		fraction := e.apply(opFraction, power, e.repeat(number(0)))
		whole := e.sub(power, fraction)
		return e.apply(opScale, e.polynomial(fraction, e.fits.exp2), whole)
	}
	whole := e.into(e.filled(floatLiteral(roundingShift)), op, a, b)
	fraction := e.into(e.sub(e.constant(roundingShift), whole), op, a, b)
	exponent := e.shift(opShiftLeft, whole, mantissaBits)
	return e.apply(opAddInteger, e.polynomial(fraction, e.fits.exp2), exponent)
}

// exp is the exponential of rate·x.
func (e *emitter) exp(rate float32, x vector) vector {
	return e.exp2(opAddProduct, x, e.constant(rate*math.Log2E))
}

// limitUnit is √(log₂(e)/2). With y = limitUnit·x, exp(−x²/2) is 2 to the power −y².
const limitUnit = 0.8493218002880191

// cdf is Φ(x), given limitUnit·x. It stores exp(−x²/2) at density.
func (e *emitter) cdf(x, density vector) vector {
	size := e.min(e.apply(opAndNot, e.pattern(signBit), x), e.constant(limitUnit*maxLimit))
	pivot := e.constant(limitUnit * millsPivot)
	ratio := e.div(pivot, e.add(pivot, size))
	e.move(density, e.exp2(opSubtractProduct, size, size))
	mills := e.polynomial(ratio, e.fits.mills)
	// |0 + tail| for a negative x, else |−1 + tail|.
	step := e.apply(opAndNot, e.shift(opShiftRightSigned, x, 31), e.constant(-1))
	return e.apply(opAndNot, e.pattern(signBit), e.addProduct(step, mills, density))
}

// quantile is Φ⁻¹(p).
func (e *emitter) quantile(p vector) vector {
	p = e.min(p, e.constant(maxProbability))
	w := e.log2OfFourTimes(e.subtractProduct(e.load(p), p, p))
	above := e.mul(e.polynomial(w, e.fits.quantileAbove), e.sub(p, e.constant(0.5)))
	return e.div(above, e.polynomial(w, e.fits.quantileBelow))
}

func (e *emitter) log2OfFourTimes(x vector) vector {
	// Less √2/8 as a whole number, the bits hold the exponent of 4x, and a mantissa from √2/2 on.
	above := e.apply(opSubtractInteger, x, e.constant(math.Sqrt2/8))
	mantissa := e.apply(opAddInteger, e.apply(opAnd, above, e.pattern(1<<mantissaBits-1)), e.constant(math.Sqrt2/2))
	mantissa = e.sub(mantissa, e.constant(1))
	exponent := e.unary(opToFloat, e.shift(opShiftRightSigned, above, mantissaBits))
	return e.multiplyAdd(e.polynomial(mantissa, e.fits.log2), mantissa, exponent)
}
