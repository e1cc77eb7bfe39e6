package layout

import (
	"math"
	"strings"

	"tostd/internal/study/vocab"
)

// Logarithm is what the file shows of the base of an outcome under --scale logged.
type Logarithm struct {
	// NamedBaseTen says that the name gives the base as 10.
	NamedBaseTen bool
	// Largest is the outcome's largest value, and LargestPlain that of each
	// column with the same quantity unlogged. Both are set only if there is one.
	Largest      float64
	LargestPlain []float64
}

func (r *Records) describeLogarithm(variables []variable, i int, measure func(int) Measure) Logarithm {
	l := Logarithm{NamedBaseTen: variables[i].Decimal}
	for _, plain := range r.plan.unlogged(variables, variables[i]) {
		l.Largest, l.LargestPlain = r.largest(measure(i)), append(l.LargestPlain, r.largest(measure(plain)))
	}
	return l
}

// unlogged gives the variables of which v, under --scale logged, is the logarithm.
func (p *Plan) unlogged(variables []variable, v variable) []int {
	if !p.Logged || !v.Logged {
		return nil
	}
	return where(variables, func(other variable) bool { return !other.Logged && other.Family == v.Family })
}

// mayBeLogOf reports whether two names differ only in that one says less, as
// lnAUC does beside AUC0-t.
func mayBeLogOf(logged, plain variable) bool {
	isArea := func(v variable) bool { return v.Kind == vocab.Primary && strings.HasPrefix(v.Family, "auc") }
	return logged.Family == "" || (isArea(logged) && isArea(plain) && (logged.Family == "auc" || plain.Family == "auc"))
}

func (r *Records) largest(m Measure) float64 {
	largest := math.Inf(-1)
	for i := range r.size(&m) {
		if x, _ := r.Number(&m, i); x > largest {
			largest = x
		}
	}
	return largest
}
