package kernels

// MaxLogWeight bounds the size of the logarithm of a Proposal's weight, which keeps
// every product finite in float32.
const MaxLogWeight = 45

// Proposal is a way to draw the points of a Task where its integrand is large, and to
// weight them back (importance sampling). It changes the integrand in three places:
//
//	rⱼ      = the length of row j of Scale·A
//	loⱼ,hiⱼ = as before, with Factor for L, and with Meanⱼ taken from both limits
//	value   = weight · Π dⱼ · exp(LogWeight + Σⱼ (Rateⱼ·rⱼ² + Linearⱼ·yⱼ + Squareⱼ·yⱼ²))
//
// where yⱼ = Σₖ Factor[j][k]·zₖ, over k < j. The exponent is held within ±MaxLogWeight,
// which only negligible values reach. The engine's proposals leave the integral and its
// derivatives as they were. A proposal also defines a control variate, whose mean is zero:
//
//	control = weight · (Control + Σⱼ (Slopeⱼ·eⱼ + Curveⱼ·eⱼ²)) − 1,  where eⱼ = PerMeanⱼ·rⱼ² − 1.
//
// So a back end that ignores a proposal is right too, and only needs more points.
type Proposal struct {
	// Scale and Factor have the shape of a Task's Factor.
	Scale, Factor      []float32
	Tilts              []Tilt
	LogWeight, Control float32
}

// Tilt holds the terms of a Proposal for one outcome.
type Tilt struct {
	Mean, Rate, Linear, Square float32
	PerMean, Slope, Curve      float32
}

// noTilts is only read.
var noTilts [MaxOutcomes]Tilt

// Sampling is the task's Proposal or, if it has none, the one that changes nothing.
func (t *Task) Sampling() Proposal {
	if t.Proposal != nil {
		return *t.Proposal
	}
	return Proposal{Scale: t.Factor, Factor: t.Factor, Tilts: noTilts[:len(t.Lower)]}
}
