package engine

import (
	"math"

	"tostd/kernels"
)

const (
	// confidenceFactor turns a standard error over the 16 replicates into a 99%
	// bound. Student's t on 15 df gives 2.95; the rest pays for stopping at the
	// first estimate that is good enough. Derived, and the rest tuned; bound.
	confidenceFactor = 3.05
	// emptyError is the error, in points, of an integral whose every point gave zero.
	// It is far below the 4.6 of plain counting, since a point integrates over X and
	// so stands for many studies. Tuned; bound.
	emptyError = 0.1
	// unseenPoints is the least relative error, in points, of an integrand with a steep
	// edge, which all the replicates may have missed. Plain counting would give
	// −log 0.01 = 4.6. Tuned; bound.
	unseenPoints = 4

	// minGroups is the fewest groups of points that any but a coarse answer rests on. On fewer
	// than reliableGroups the spread of the replicates is a poor guide to the error, and
	// incumbentError widens it. Tuned; bound.
	minGroups      = 4
	reliableGroups = 16
	// A glance is an evaluation on glanceGroups, which serves to steer t, to prune a face
	// that is far behind, and to give Exceeds a clear answer. Its error is widened by
	// glanceWidening. Tuned; bound.
	glanceGroups   = 1
	glanceWidening = 1.4
	// An edge is about as wide as its pivot. If it is steep, a first evaluation has enough
	// points to put pointsOnEdge on the steepest, up to maxFirstGroups. Tuned; bound.
	pointsOnEdge   = 8
	maxFirstGroups = 256
)

// maxGroups is the cap on points: a second or so of work on one integral. Chosen; speed.
func (d *model) maxGroups() int {
	switch {
	case d.m <= 4:
		return 1 << 16
	case d.m <= 12:
		return 1 << 14
	}
	return 1 << 12
}

// integral estimates p(t, μ) and its derivatives by randomised quasi-Monte Carlo;
// package kernels states the integrand. It keeps its sums, so that more points
// add to those already used. Call arrange, set mean and t, and then for each
// evaluation call appendTasks, the back end, and collect.
//
// Its own slices are in the order of integration, and the model's are not.
type integral struct {
	*model
	// order gives the model's outcome at each place.
	order []int
	// mean is μ, and t the critical value. Call discardSums when either changes.
	mean []float64
	t    float64

	// exact is the true integrand. Where one outcome is all but a linear
	// combination of several others it is a step function, whose derivatives
	// tell nothing. Then smoothed is set, and they come from smooth.
	exact, smooth kernels.Task
	smoothed      bool
	// factor is the Cholesky factor behind the derivatives, m by m, and leastPivot
	// the smallest element of its diagonal.
	factor     []float64
	leastPivot float64
	// proposal is room for that of exact, which serves within proposalReach of the critical
	// value proposalT.
	proposal                 kernels.Proposal
	proposalT, proposalReach float64

	// groups counts the groups of points in the sums below.
	groups int
	// replicateSums holds the sum of the exact integrand in each replicate, and
	// controlSums that of its control variate.
	replicateSums, controlSums [kernels.Replicates]float64
	// smoothSum is the sum of the integrand that is differentiated: smooth if
	// smoothed, else exact.
	smoothSum float64
	// Derivatives need fewer points, so only derivativeGroups of the groups may have them.
	// Over those, derivativeSum is the sum of that integrand, and byT, byLower and byUpper
	// are its derivatives in t and in each outcome's limits.
	derivativeGroups   int
	derivativeSum, byT float64
	byLower, byUpper   []float64
	// valueOnlyUpTo is the number of groups that the sums may reach without more derivatives.
	valueOnlyUpTo int
}

// prepare sets the parts of a task that depend on neither μ nor t.
func (g *integral) prepare(task *kernels.Task, seed uint64) {
	m := g.m
	task.Seed, task.Chi, task.Proposal = seed, g.chiPolynomials(), nil
	task.Factor, task.Lower, task.Upper = resize(task.Factor, m*m), resize(task.Lower, m), resize(task.Upper, m)
	task.Sums.Lower, task.Sums.Upper = resize(task.Sums.Lower, m), resize(task.Sums.Upper, m)
	for i, x := range g.factor {
		task.Factor[i] = float32(x)
	}
}

// steep reports whether the integrand has an edge so sharp that few points fall on it.
func (g *integral) steep() bool { return g.leastPivot < smoothPivot }

// discardSums makes the next evaluation begin again from the first point.
func (g *integral) discardSums() { g.groups, g.valueOnlyUpTo = 0, 0 }

// firstGroups is the number of groups in a first evaluation.
func (g *integral) firstGroups() int {
	if !g.steep() {
		return glanceGroups
	}
	groups := minGroups
	for groups < maxFirstGroups && float64(groups*kernels.GroupSize)*g.leastPivot < pointsOnEdge {
		groups *= 2
	}
	return groups
}

// appendTasks appends the tasks that bring the sums up to the given number of groups.
func (g *integral) appendTasks(tasks []*kernels.Task, groups int) []*kernels.Task {
	g.exact.ValueOnly = groups <= g.valueOnlyUpTo
	tasks = append(tasks, g.setLimits(&g.exact, groups))
	if g.smoothed {
		tasks = append(tasks, g.setLimits(&g.smooth, groups))
	}
	return tasks
}

// setLimits sets a task's run of points, and writes the event in its terms:
//
//	−kⱼ − μⱼ + (t/√ν)·rⱼ ≤ Xⱼ ≤ kⱼ − μⱼ − (t/√ν)·rⱼ,  where rⱼ = √ν·sⱼ.
func (g *integral) setLimits(task *kernels.Task, groups int) *kernels.Task {
	task.First, task.Groups = g.groups, groups-g.groups
	task.Sums.Control = [kernels.Replicates]float64{} // A back end may know nothing of it.
	task.Critical = float32(g.t * g.inverseRootDF())
	for i, j := range g.order {
		task.Lower[i], task.Upper[i] = float32(-g.k[j]-g.mean[i]), float32(g.k[j]-g.mean[i])
	}
	return task
}

func (d *model) inverseRootDF() float64 { return 1 / math.Sqrt(min(d.df, knownDF)) }

// collect adds the sums of the tasks last appended.
func (g *integral) collect() {
	if g.groups == 0 {
		g.replicateSums, g.controlSums, g.smoothSum = [kernels.Replicates]float64{}, [kernels.Replicates]float64{}, 0
		g.derivativeGroups, g.derivativeSum, g.byT = 0, 0, 0
		clear(g.byLower)
		clear(g.byUpper)
	}
	g.groups += g.exact.Groups
	task, sum := &g.exact, 0.0
	if g.smoothed {
		task = &g.smooth
	}
	differentiated := &task.Sums
	for r := range g.replicateSums {
		g.replicateSums[r] += g.exact.Sums.Value[r]
		g.controlSums[r] += g.exact.Sums.Control[r]
		sum += differentiated.Value[r]
	}
	if g.smoothSum += sum; task.ValueOnly {
		return
	}
	g.derivativeGroups, g.derivativeSum = g.derivativeGroups+task.Groups, g.derivativeSum+sum
	g.byT += differentiated.Slope * g.inverseRootDF()
	for i := range g.byLower {
		g.byLower[i] += differentiated.Lower[i]
		g.byUpper[i] += differentiated.Upper[i]
	}
}

// probability is the estimate of p so far, with its sampling error. For n points in all, and
// the sums Sᵣ and Cᵣ of the integrand and its control variate in the 16 replicates,
//
//	p = ΣSᵣ / (n + ΣCᵣ).
//
// The replicates are independent, so the standard error is √(16/15 · Σ(Dᵣ − mean D)²) / n,
// where Dᵣ = Sᵣ − p·Cᵣ. The ratio's bias is of the order of its squared relative error.
func (g *integral) probability() Probability {
	var sum, control, squares float64
	for r, v := range &g.replicateSums {
		sum, control = sum+v, control+g.controlSums[r]
	}
	n := float64(g.groups * kernels.GroupSize)
	// The floor keeps the divisor positive. A control that reaches it comes with a huge error.
	value := sum / max(n+control, n/2)
	for r, v := range &g.replicateSums {
		residual := v - sum/kernels.Replicates - value*(g.controlSums[r]-control/kernels.Replicates)
		squares += residual * residual
	}
	p := Probability{Value: value, Error: confidenceFactor * math.Sqrt(squares*kernels.Replicates/(kernels.Replicates-1)) / n}
	if g.groups < minGroups {
		p.Error *= glanceWidening
	}
	// The replicates cannot show what no point has hit.
	switch {
	case sum == 0:
		p.Error = emptyError / n
	case g.steep():
		p.Error = max(p.Error, unseenPoints*p.Value/n)
	}
	return p
}
