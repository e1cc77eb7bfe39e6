package main

import "math"

// The functions here mirror those of the same names in cpu/normal.go.

const (
	signBit      = 1 << 31
	mantissaBits = 23
	// Adding roundingShift leaves a float32's nearest integer in its low bits.
	roundingShift = 3 << 22
)

// gaussian is exp(sign·x²/2).
func (e *emitter) gaussian(x vector, sign float32) vector {
	power := e.mul(e.mul(x, x), e.constant(sign*math.Log2E/2))
	if e.scales {
		fraction := e.apply(opFraction, power, e.repeat(number(0)))
		whole := e.sub(power, fraction)
		return e.apply(opScale, e.polynomial(fraction, e.fits.exp2), whole)
	}
	shift := e.constant(roundingShift)
	whole := e.add(power, shift)
	fraction := e.sub(power, e.sub(whole, shift))
	exponent := e.shift(opShiftLeft, whole, mantissaBits)
	return e.apply(opAddInteger, e.polynomial(fraction, e.fits.exp2), exponent)
}

// cdf is Φ(x), given gaussian(x, −1). Both arguments are in memory.
func (e *emitter) cdf(x, gaussian vector) vector {
	size := e.apply(opAndNot, e.pattern(signBit), x)
	pivot := e.constant(millsPivot)
	tail := e.mul(e.polynomial(e.div(pivot, e.add(size, pivot)), e.fits.mills), gaussian)
	// 0 − (−tail) for a negative x, else 1 − tail.
	negative := e.shift(opShiftRightSigned, e.load(x), 31)
	tail = e.apply(opXor, tail, e.apply(opAnd, e.pattern(signBit), x))
	return e.sub(e.apply(opAndNot, negative, e.constant(1)), tail)
}

// quantile is Φ⁻¹(p). It overwrites spill.
func (e *emitter) quantile(p, spill vector) vector {
	p = e.min(p, e.constant(maxProbability))
	e.move(spill, e.sub(p, e.constant(0.5)))
	w := e.log2OfFourTimes(e.mul(p, e.sub(e.constant(1), p)))
	above := e.mul(e.polynomial(w, e.fits.quantileAbove), spill)
	return e.div(above, e.polynomial(w, e.fits.quantileBelow))
}

func (e *emitter) log2OfFourTimes(x vector) vector {
	exponent := e.shift(opShiftRightSigned, e.apply(opSubtractInteger, x, e.constant(math.Sqrt2/2)), mantissaBits)
	mantissa := e.apply(opSubtractInteger, x, e.shift(opShiftLeft, exponent, mantissaBits))
	mantissa = e.sub(mantissa, e.constant(1))
	exponent = e.add(e.unary(opToFloat, exponent), e.constant(2))
	return e.addProduct(exponent, mantissa, e.polynomial(mantissa, e.fits.log2))
}
