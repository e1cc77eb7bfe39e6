package numeric

import (
	"math"
	"slices"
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

// These are tuned, and bear on the accuracy of the polynomial, as its length does.
const (
	// dfNodes is the number of Chebyshev nodes in 1/√df.
	dfNodes = 16
	// scoreNodes is the order of the Gauss-Hermite rule in the normal score.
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
	// Both lengths are multiples of three, and three sums at a time overlap.
	for power, constant := 0, root; power < len(series); power, constant = power+3, 0 {
		rows, first, second, third := (*[3][dfNodes]float64)(series[power:]), constant, 0.0, 0.0
		for i, b := range &basis {
			first, second, third = first+rows[0][i]*b, second+rows[1][i]*b, third+rows[2][i]*b
		}
		out := dst[len(dst)-3-power:]
		out[2], out[1], out[0] = float32(first), float32(second), float32(third)
	}
}

// BartlettTerms is the length of each polynomial that BartlettPolynomials gives.
func BartlettTerms(m int, df float64) int {
	if df-float64(m-1) < ShortChiDF {
		return LongChi
	}
	return ShortChi
}

// BartlettPolynomials appends the ChiPolynomial of each diagonal element of Bartlett's factor
// of a Wishart matrix. Element c, counted from 0, has df − c degrees of freedom.
func BartlettPolynomials(dst []float32, m int, df float64) []float32 {
	terms := BartlettTerms(m, df)
	for c := range m {
		dst = slices.Grow(dst, terms)[:len(dst)+terms]
		ChiPolynomial(dst[len(dst)-terms:], df-float64(c))
	}
	return dst
}

// chebyshev gives T₀(x), T₁(x), and so on.
func chebyshev(x float64) (basis [dfNodes]float64) {
	basis[0], basis[1] = 1, x
	basis[2], basis[3] = 2*x*x-1, x*(4*x*x-3)
	// Stepping by two, with Tₙ = 2·T₂·Tₙ₋₂ − Tₙ₋₄, halves the chain of products.
	for i := 4; i < dfNodes; i++ {
		basis[i] = 2*basis[2]*basis[i-2] - basis[i-4]
	}
	return basis
}

// hermitePolynomials gives the polynomials that are orthonormal under the standard
// normal, lowest power first, by hₙ(z) = z·hₙ₋₁(z)/√n − hₙ₋₂(z)·√((n − 1)/n).
func hermitePolynomials() (hermite [LongChi][LongChi]float64) {
	hermite[0][0], hermite[1][1] = 1, 1
	for n := 2; n < LongChi; n++ {
		for power := range n + 1 {
			if power > 0 {
				hermite[n][power] = hermite[n-1][power-1] / math.Sqrt(float64(n))
			}
			hermite[n][power] -= hermite[n-2][power] * math.Sqrt(float64(n-1)/float64(n))
		}
	}
	return hermite
}

// hermiteRule is Gauss-Hermite quadrature, for the weight exp(−x²).
type hermiteRule struct{ nodes, weights [scoreNodes]float64 }

// projectChi gives the coefficients E[(χ(Z) − √df)·hₙ(Z)] of the least-squares fit,
// where Z is standard normal and χ(z) is chiQuantile on df = root².
func (rule *hermiteRule) projectChi(hermite *[LongChi][LongChi]float64, root float64) (projection [LongChi]float64) {
	for i, node := range &rule.nodes {
		z := math.Sqrt2 * node
		excess := (chiQuantile(z, root*root) - root) * rule.weights[i] / math.SqrtPi
		for n := range projection {
			value := 0.0
			for power := n; power >= 0; power-- {
				value = value*z + hermite[n][power]
			}
			projection[n] += excess * value
		}
	}
	return projection
}

// chiTables fits the polynomial at each Chebyshev node x = 2/√df − 1, and interpolates
// each of its coefficients c by the series with the terms (2/dfNodes)·Σₓ c(x)·Tᵢ(x),
// of which the first is halved.
var chiTables = sync.OnceValue(func() *chiTable {
	hermite := hermitePolynomials()
	var rule hermiteRule
	quad.Hermite{}.FixedLocations(rule.nodes[:], rule.weights[:], math.Inf(-1), math.Inf(1))

	table := new(chiTable)
	for node := range dfNodes {
		x := math.Cos(math.Pi * (float64(node) + 0.5) / dfNodes)
		projection := rule.projectChi(&hermite, 2/(x+1))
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

const (
	// minCubeRoot keeps Wilson and Hilferty's guess positive far in the lower tail.
	minCubeRoot = 0.1
	// lastLogStep is the Newton step in a logarithm that ends an iteration. Convergence
	// is quadratic, so it leaves a relative error of about its square.
	lastLogStep = 1e-7
)

// chiQuantile is the quantile of the chi distribution at Φ(z). Gonum's inverse
// of the incomplete gamma function can panic far in the tails.
func chiQuantile(z, df float64) float64 {
	shape, tail, direction := df/2, mathext.GammaIncReg, -1.0
	if z > 0 {
		tail, direction = mathext.GammaIncRegComp, 1
	}
	logGamma, _ := math.Lgamma(shape)
	// x = χ²/2 has the gamma distribution. From Wilson and Hilferty's guess, take
	// Newton steps on the log of the tail, which is concave in log x.
	x := shape * math.Pow(max(1-1/(9*shape)+z/(3*math.Sqrt(shape)), minCubeRoot), 3)
	for step := 1.0; math.Abs(step) > lastLogStep; x *= math.Exp(step) {
		p := tail(shape, x)
		step = direction * math.Log(p/NormalCDF(-math.Abs(z))) * p / math.Exp(shape*math.Log(x)-x-logGamma)
	}
	return math.Sqrt(2 * x)
}
