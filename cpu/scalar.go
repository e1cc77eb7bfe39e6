package cpu

import (
	"math"

	"tostd/internal/numeric/points"
	"tostd/kernels"
)

// column holds a value for each point of a group. Every step runs down a whole
// column, so that the processor can overlap the points.
type column = [kernels.GroupSize]float32

// outcome is what the forward pass leaves for the backward pass.
type outcome struct {
	radius, lowDensity, highDensity, inverseMass, inverseDensity column
	// draw holds z on the way forward, then the derivative in the shift.
	draw column
}

// integrateScalar adds packed groups of points to the task's sums.
func integrateScalar(task *kernels.Task, groups []float32) {
	m := len(task.Lower)
	var outcomes []outcome
	if m <= 8 {
		outcomes = make([]outcome, m, 8)
	} else {
		outcomes = make([]outcome, m, kernels.MaxOutcomes)
	}
	for length := points.PackedLength(m); len(groups) > 0; groups = groups[length:] {
		value := *columnOf(groups, 0)
		wishart(task, groups, outcomes)
		forward(task, groups, outcomes, &value)
		backward(task, groups, outcomes, &value)
	}
}

func columnOf(group []float32, index int) *column { return (*column)(group[index*kernels.GroupSize:]) }

func addScaled(sum *column, scale float32, x *column) {
	for i := 0; i < len(sum); i += 4 {
		sum[i] += scale * x[i]
		sum[i+1] += scale * x[i+1]
		sum[i+2] += scale * x[i+2]
		sum[i+3] += scale * x[i+3]
	}
}

// wishart sets each radius to the squared length of that row of L·A.
func wishart(task *kernels.Task, group []float32, outcomes []outcome) {
	m := len(outcomes)
	terms := len(task.Chi) / m
	for j := range outcomes {
		outcomes[j].radius = column{}
	}
	normals := group[points.PackedNormals(m):]
	for c := range m {
		var chi column
		score := columnOf(group, m+c)
		for _, coefficient := range task.Chi[c*terms:][:terms] {
			for i := range chi {
				chi[i] = chi[i]*score[i] + coefficient
			}
		}
		for j := c; j < m; j++ {
			var packed [points.Pairs]float32
			for k := c + 1; k <= j; k++ {
				weight, draws := task.Factor[j*m+k], (*[points.Pairs]float32)(normals[(k-c-1)*points.Pairs:])
				for i := range packed {
					packed[i] += weight * draws[i]
				}
			}
			var element column
			points.Unpack(&element, &packed)
			addScaled(&element, task.Factor[j*m+c], &chi)
			radius := &outcomes[j].radius
			for i := range element {
				radius[i] += element[i] * element[i]
			}
		}
		normals = normals[(m-1-c)*points.Pairs:]
	}
}

// forward multiplies value by each outcome's conditional probability.
func forward(task *kernels.Task, group []float32, outcomes []outcome, value *column) {
	m := len(outcomes)
	for j := range outcomes {
		o := &outcomes[j]
		var shift, low, mass column
		for k := range j {
			addScaled(&shift, task.Factor[j*m+k], &outcomes[k].draw)
		}
		inverse := 1 / task.Factor[j*m+j]
		for i := range value {
			o.radius[i] = float32(math.Sqrt(float64(o.radius[i])))
			low[i], o.lowDensity[i] = cdf((task.Lower[j] - shift[i] + task.Critical*o.radius[i]) * inverse)
		}
		for i := range value {
			mass[i], o.highDensity[i] = cdf((task.Upper[j] - shift[i] - task.Critical*o.radius[i]) * inverse)
		}
		for i := range value {
			mass[i] -= low[i]
			value[i] *= mass[i]
			// Denormal products would slow some processors a hundredfold.
			if value[i] < 1e-25 {
				mass[i], value[i], o.inverseMass[i] = 0, 0, 0
			} else {
				o.inverseMass[i] = 1 / (math.Sqrt2 * math.SqrtPi) / mass[i]
			}
		}
		if j == m-1 {
			return
		}
		uniform := columnOf(group, 1+j)
		for i := range value {
			o.draw[i] = quantile(low[i] + uniform[i]*mass[i])
		}
		for i := range value {
			o.inverseDensity[i] = exp2(float32(halfLog2E * o.draw[i] * o.draw[i]))
		}
	}
}

// backward adds the integrand and its derivatives to the sums.
func backward(task *kernels.Task, group []float32, outcomes []outcome, value *column) {
	m := len(outcomes)
	for i := range value {
		task.Sums.Value[i%kernels.Replicates] += float64(value[i])
	}
	for j := m - 1; j >= 0; j-- {
		o := &outcomes[j]
		var byDraw column
		for later := j + 1; later < m; later++ {
			addScaled(&byDraw, task.Factor[later*m+j], &outcomes[later].draw)
		}
		// The last outcome has no uniform, and a byDraw of zero to meet it.
		uniform := columnOf(group, 1+j)
		inverse := 1 / task.Factor[j*m+j]
		var lower, upper, slope float32
		for i := range value {
			viaDraw := byDraw[i] * o.inverseDensity[i]
			both := value[i]*o.inverseMass[i] + viaDraw*uniform[i]
			low, high := (both-viaDraw)*o.lowDensity[i]*inverse, both*o.highDensity[i]*inverse
			o.draw[i] = low - high
			lower, upper, slope = lower+low, upper+high, slope+(low+high)*o.radius[i]
		}
		task.Sums.Lower[j] -= float64(lower)
		task.Sums.Upper[j] += float64(upper)
		task.Sums.Slope -= float64(slope)
	}
}
