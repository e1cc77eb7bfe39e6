package numeric

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/mathext"
)

// The lengths of polynomial that ChiPolynomial can give.
const (
	// ShortChi is enough from ShortChiDF degrees of freedom on.
	ShortChi   = 6
	ShortChiDF = 8
	// LongChi is enough from one degree of freedom on.
	LongChi = 18
)

const (
	dfNodes    = 16
	scoreNodes = 28
)

// chiTable holds each coefficient of χ − √df, lowest power of the score first,
// as a Chebyshev series in 1/√df on (0, 1].
type chiTable struct {
	short [ShortChi][dfNodes]float64
	long  [LongChi][dfNodes]float64
}

// ChiPolynomial fills dst, of length ShortChi or LongChi, with the polynomial
// that maps a normal score to the same quantile of the chi distribution,
// highest power first. It needs a finite df of at least 1.
//
// The polynomial is the least-squares fit under the normal, so its error is
// uncorrelated with any smooth function of the score and all but cancels in an
// integral.
func ChiPolynomial(dst []float32, df float64) {
	table := chiTables()
	series := table.long[:]
	if len(dst) == ShortChi {
		series = table.short[:]
	}
	root := math.Sqrt(df)
	basis := chebyshev(2/root - 1)
	for power := range series {
		sum := 0.0
		if power == 0 {
			sum = root
		}
		for i, b := range &basis {
			sum += series[power][i] * b
		}
		dst[len(dst)-1-power] = float32(sum)
	}
}

func chebyshev(x float64) (basis [dfNodes]float64) {
	basis[0], basis[1] = 1, x
	for i := 2; i < dfNodes; i++ {
		basis[i] = 2*x*basis[i-1] - basis[i-2]
	}
	return basis
}

var chiTables = sync.OnceValue(func() *chiTable {
	// hermite[n] is the n-th orthonormal Hermite polynomial, lowest power first.
	var hermite [LongChi][LongChi]float64
	hermite[0][0], hermite[1][1] = 1, 1
	for n := 2; n < LongChi; n++ {
		for power := range n + 1 {
			if power > 0 {
				hermite[n][power] = hermite[n-1][power-1] / math.Sqrt(float64(n))
			}
			hermite[n][power] -= hermite[n-2][power] * math.Sqrt(float64(n-1)/float64(n))
		}
	}
	var scores, weights [scoreNodes]float64
	quad.Hermite{}.FixedLocations(scores[:], weights[:], math.Inf(-1), math.Inf(1))

	table := new(chiTable)
	for node := range dfNodes {
		x := math.Cos(math.Pi * (float64(node) + 0.5) / dfNodes)
		root := 2 / (x + 1)
		var projection [LongChi]float64
		for i := range scores {
			z := math.Sqrt2 * scores[i]
			excess := (chiQuantile(z, root*root) - root) * weights[i] / math.SqrtPi
			for n := range projection {
				value := 0.0
				for power := n; power >= 0; power-- {
					value = value*z + hermite[n][power]
				}
				projection[n] += excess * value
			}
		}
		basis := chebyshev(x)
		basis[0] /= 2
		for n := range projection {
			for power := range n + 1 {
				for i, b := range basis {
					term := projection[n] * hermite[n][power] * b * 2 / dfNodes
					table.long[power][i] += term
					if n < ShortChi {
						table.short[power][i] += term
					}
				}
			}
		}
	}
	return table
})

// chiQuantile is the quantile of the chi distribution at Φ(z). Gonum's inverse
// of the incomplete gamma function can panic far in the tails.
func chiQuantile(z, df float64) float64 {
	shape, tail, direction := df/2, mathext.GammaIncReg, -1.0
	if z > 0 {
		tail, direction = mathext.GammaIncRegComp, 1
	}
	logGamma, _ := math.Lgamma(shape)
	// From Wilson and Hilferty's guess, Newton's method on the log of the tail,
	// which is concave in log x.
	x := shape * math.Pow(max(1-1/(9*shape)+z/(3*math.Sqrt(shape)), 0.1), 3)
	for step := 1.0; math.Abs(step) > 1e-7; x *= math.Exp(step) {
		p := tail(shape, x)
		step = direction * math.Log(p/NormalCDF(-math.Abs(z))) * p / math.Exp(shape*math.Log(x)-x-logGamma)
	}
	return math.Sqrt(2 * x)
}
