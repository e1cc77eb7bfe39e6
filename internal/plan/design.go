package plan

import (
	"math"
	"slices"
	"strings"
)

// Design is a study design, reduced to what power depends on. With n_i
// subjects in sequence i and a log-scale variance s², the estimate of T − R
// has variance varianceFactor·s²·Σ 1/n_i, unless three sequences are unequal.
type Design struct {
	Name string
	// Sequences counts the sequences, or the arms of a parallel study.
	Sequences int

	// order spells them out.
	order          string
	varianceFactor float64
	// The residual degrees of freedom are dfPerSubject·n − dfLost.
	dfPerSubject, dfLost int
}

// The constants are those of the fixed-effects analysis of variance, as
// PowerTOST's known.designs() lists them.
var designs = [...]Design{
	{"2x2", 2, "TR|RT", 1. / 2, 1, 2},
	{"paired", 1, "TR", 2, 1, 1},
	{"parallel", 2, "T|R", 1, 1, 2},
	{"2x2x3", 2, "TRT|RTR", 3. / 8, 2, 3},
	{"2x2x4", 2, "TRTR|RTRT", 1. / 4, 3, 4},
	{"2x3x3", 3, "TRR|RTR|RRT", 1. / 6, 2, 3},
}

// DesignNames lists the designs that can be planned, separated by commas.
func DesignNames() string {
	names := make([]string, len(designs))
	for i, design := range designs {
		names[i] = design.Name
	}
	return strings.Join(names, ", ")
}

func designByName(name string) (Design, error) {
	wanted := strings.ToLower(name)
	if wanted == "2x2x2" {
		wanted = "2x2"
	}
	for _, design := range designs {
		if design.Name == wanted {
			return design, nil
		}
	}
	return Design{}, refuse("the design %q is not known: use one of %s", name, DesignNames())
}

// MarshalText gives the design's name.
func (d Design) MarshalText() ([]byte, error) { return []byte(d.Name), nil }

// Allocation holds the number of subjects in each sequence.
type Allocation []int

// Total is the number of subjects in the study.
func (a Allocation) Total() int {
	total := 0
	for _, n := range a {
		total += n
	}
	return total
}

// allocate spreads n subjects over the sequences as evenly as they go.
func (d Design) allocate(n int) Allocation {
	allocation := make(Allocation, d.Sequences)
	for i := range allocation {
		allocation[i] = (n + d.Sequences - 1 - i) / d.Sequences
	}
	return allocation
}

func (d Design) df(n int) int { return d.dfPerSubject*n - d.dfLost }

// withDF returns the study whose degrees of freedom come closest to df.
func (d Design) withDF(df float64) Allocation {
	n := math.Round((df + float64(d.dfLost)) / float64(d.dfPerSubject))
	return d.allocate(max(d.Sequences, int(min(n, maxSubjects))))
}

// smallest returns the fewest subjects, in equal sequences, whose data can
// estimate the covariance of the outcomes.
func (d Design) smallest(outcomes int) int {
	n := d.Sequences
	for d.df(n) < outcomes {
		n += d.Sequences
	}
	return n
}

// varianceRatio is the variance of the estimate divided by s².
func (d Design) varianceRatio(allocation Allocation) float64 {
	if d.Name == "2x3x3" && slices.Min(allocation) < slices.Max(allocation) {
		// Least squares weighs three sequences by their sizes, and so does better
		// than the plain mean of their contrasts. With two it has no such choice.
		total, squares := float64(allocation.Total()), 0.0
		for _, n := range allocation {
			squares += float64(n) * float64(n)
		}
		return total / (total*total - squares)
	}
	sum := 0.0
	for _, n := range allocation {
		sum += 1 / float64(n)
	}
	return d.varianceFactor * sum
}

func (d Design) isParallel() bool { return d.Name == "parallel" }
