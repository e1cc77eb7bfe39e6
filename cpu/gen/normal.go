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
	square, factor := e.mul(x, x), e.constant(sign*math.Log2E/2)
	if e.scales {
		power := e.mul(square, factor)
		fraction := e.apply(opFraction, power, e.repeat(number(0)))
		whole := e.sub(power, fraction)
		return e.apply(opScale, e.polynomial(fraction, e.fits.exp2), whole)
	}
	whole := e.addProduct(e.filled(floatLiteral(roundingShift)), square, factor)
	fraction := e.addProduct(e.sub(e.constant(roundingShift), whole), square, factor)
	exponent := e.shift(opShiftLeft, whole, mantissaBits)
	return e.apply(opAddInteger, e.polynomial(fraction, e.fits.exp2), exponent)
}

// size is |x|, held within maxLimit.
func (e *emitter) size(x vector) vector {
	return e.min(e.apply(opAndNot, e.pattern(signBit), x), e.constant(maxLimit))
}

// cdf is Φ(x), given size(x) and gaussian(x, −1). All three are in memory.
func (e *emitter) cdf(x, size, gaussian vector) vector {
	pivot := e.constant(millsPivot)
	mills := e.polynomial(e.div(pivot, e.add(pivot, size)), e.fits.mills)
	// |0 + tail| for a negative x, else |−1 + tail|.
	step := e.apply(opAndNot, e.shift(opShiftRightSigned, e.load(x), 31), e.constant(-1))
	return e.apply(opAndNot, e.pattern(signBit), e.addProduct(step, mills, gaussian))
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
