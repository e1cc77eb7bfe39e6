package scaled

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"tostd/internal/numeric"
)

const (
	// singularPivot means that an outcome is a combination of earlier ones.
	singularPivot = 1e-12
	// maxScore keeps normal scores where the polynomial for χ holds.
	maxScore = 5
)

// JointPower is an unbiased estimate of the chance that all outcomes pass, given
// their true differences and the correlation of their within-subject errors. The
// outcomes must have the same degrees of freedom. Estimates from different batches
// are independent, so their spread gives the error.
//
// Each variance, taken over the outcomes, is the diagonal of a Wishart matrix. Given
// those, the estimates must lie in a box, whose probability Genz's separation of
// variables gives (J. Comput. Graph. Stat. 1992). The points are a Kronecker sequence
// with a random shift.
func JointPower(outcomes []Outcome, thetas []float64, correlation [][]float64, level float64, points int, seed, batch uint64) float64 {
	m, first := len(outcomes), &outcomes[0]
	factor := slices.Concat(correlation...)
	numeric.Cholesky(factor, m, singularPivot)
	c := first.critical(level)
	for j := range outcomes {
		if own := outcomes[j].critical(level); own.shrink > 0 {
			c = own
		}
	}
	reference, test := newWishart(factor, m, first.Reference.DF), newWishart(factor, m, 0)
	if c.f > 0 {
		test = newWishart(factor, m, first.Test.DF)
	}
	var rest []*wishart
	for _, v := range first.Rest {
		rest = append(rest, newWishart(factor, m, v.DF))
	}
	variances := append([]*wishart{reference, test}, rest...)

	sequence := kronecker{shifts: rand.New(rand.NewPCG(seed, rand.NewPCG(batch, ^seed).Uint64()))}
	scores, sum := make([]float64, m), 0.0
	for i := range points {
		sequence.start(i)
		for _, w := range variances {
			w.draw(&sequence)
		}
		chance := 1.0
		for j := 0; j < m && chance > 0; j++ {
			o := &outcomes[j]
			s2wR := o.Reference.Mean * reference.ratios[j]
			swR, se2 := math.Sqrt(s2wR), o.ReferenceShare*s2wR
			for k, w := range rest {
				se2 += o.Rest[k].Mean * w.ratios[j]
			}
			lower, upper := o.passing(&c, math.Sqrt(se2), swR)
			if c.f > 0 && o.Test.Mean*test.ratios[j] > c.largestTestVariance(swR) {
				upper = lower
			}
			// With a pivot of 0 the quotients are infinite, and the chance 0 or 1.
			centre, pivot := thetas[j]+o.SD*numeric.Dot(scores[:j], factor[j*m:]), o.SD*factor[j*m+j]
			below := numeric.NormalCDF((lower - centre) / pivot)
			within := numeric.NormalCDF((upper-centre)/pivot) - below
			if !(within > 0) {
				within = 0
			}
			if chance *= within; j < m-1 {
				scores[j] = score(below + within*sequence.next())
			}
		}
		sum += chance
	}
	return sum / float64(points)
}

func score(u float64) float64 {
	return max(-maxScore, min(maxScore, numeric.NormalQuantile(min(u, 1))))
}

// kronecker gives the coordinates of point i as i·√p + Δ modulo 1, for the primes p in
// turn, folded by the tent map.
type kronecker struct {
	shifts      *rand.Rand
	axes        []axis
	point, used int
	lastPrime   int64
}

type axis struct{ step, shift float64 }

func (k *kronecker) start(point int) { k.point, k.used = point, 0 }

func (k *kronecker) next() float64 {
	for k.used == len(k.axes) {
		if k.lastPrime++; big.NewInt(k.lastPrime).ProbablyPrime(0) {
			k.axes = append(k.axes, axis{math.Sqrt(float64(k.lastPrime)), k.shifts.Float64()})
		}
	}
	a := k.axes[k.used]
	k.used++
	x := float64(k.point)*a.step + a.shift
	return math.Abs(2*(x-math.Floor(x)) - 1)
}

// wishart draws each outcome's estimated variance as a share of the true one.
type wishart struct {
	ratios []float64
	// factor is the Cholesky factor of the correlation, by rows.
	factor []float64
	df     float64
	// chi has, for each column of Bartlett's triangle, the polynomial that turns a
	// normal score into its diagonal element. There are at most df columns.
	chi    [][numeric.LongChi]float32
	column []float64
}

func newWishart(factor []float64, m int, df float64) *wishart {
	w := &wishart{
		ratios: make([]float64, m), factor: factor, df: df,
		chi: make([][numeric.LongChi]float32, min(m, int(df))), column: make([]float64, m),
	}
	for c := range w.chi {
		numeric.ChiPolynomial(w.chi[c][:], df-float64(c))
	}
	return w
}

func (w *wishart) draw(sequence *kronecker) {
	m := len(w.ratios)
	clear(w.ratios)
	for c := range w.chi {
		z, chi := score(sequence.next()), 0.0
		for _, coefficient := range &w.chi[c] {
			chi = chi*z + float64(coefficient)
		}
		for j := c; j < m; j++ {
			if w.column[j] = chi; j > c {
				w.column[j] = score(sequence.next())
			}
			x := numeric.Dot(w.column[c:j+1], w.factor[j*m+c:])
			w.ratios[j] += x * x / w.df
		}
	}
}
