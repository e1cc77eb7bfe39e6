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
func (e *emitter) gaussian(x vector, sign float32) vector { return e.exponential(e.mul(x, x), sign/2) }

// exponential is exp(rate·x).
func (e *emitter) exponential(x vector, rate float32) vector {
	factor := e.constant(rate * math.Log2E)
	if e.scales {
		power := e.mul(x, factor)
		fraction := e.apply(opFraction, power, e.repeat(number(0)))
		whole := e.sub(power, fraction)
		return e.apply(opScale, e.polynomial(fraction, e.fits.exp2), whole)
	}
	whole := e.addProduct(e.filled(floatLiteral(roundingShift)), x, factor)
	fraction := e.addProduct(e.sub(e.constant(roundingShift), whole), x, factor)
	exponent := e.shift(opShiftLeft, whole, mantissaBits)
	return e.apply(opAddInteger, e.polynomial(fraction, e.fits.exp2), exponent)
}

// size is |x|, held within maxLimit.
func (e *emitter) size(x vector) vector {
	return e.min(e.apply(opAndNot, e.pattern(signBit), x), e.constant(maxLimit))
}

// cdf is Φ(x). It stores exp(−x²/2) at density.
func (e *emitter) cdf(x, density vector) vector {
	size, pivot := e.size(x), e.constant(millsPivot)
	ratio := e.div(pivot, e.add(pivot, size))
	e.move(density, e.gaussian(size, -1))
	mills := e.polynomial(ratio, e.fits.mills)
	// |0 + tail| for a negative x, else |−1 + tail|.
	step := e.apply(opAndNot, e.shift(opShiftRightSigned, x, 31), e.constant(-1))
	return e.apply(opAndNot, e.pattern(signBit), e.addProduct(step, mills, density))
}

// quantile is Φ⁻¹(p).
func (e *emitter) quantile(p vector) vector {
	p = e.min(p, e.constant(maxProbability))
	w := e.log2OfFourTimes(e.mul(p, e.sub(e.constant(1), p)))
	above := e.mul(e.polynomial(w, e.fits.quantileAbove), e.sub(p, e.constant(0.5)))
	return e.div(above, e.polynomial(w, e.fits.quantileBelow))
}

func (e *emitter) log2OfFourTimes(x vector) vector {
	exponent := e.shift(opShiftRightSigned, e.apply(opSubtractInteger, x, e.constant(math.Sqrt2/2)), mantissaBits)
	mantissa := e.apply(opSubtractInteger, x, e.shift(opShiftLeft, exponent, mantissaBits))
	mantissa = e.sub(mantissa, e.constant(1))
	exponent = e.add(e.unary(opToFloat, exponent), e.constant(2))
	return e.multiplyAdd(e.polynomial(mantissa, e.fits.log2), mantissa, exponent)
}
