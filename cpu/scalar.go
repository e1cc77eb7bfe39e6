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
	radius, shift, lowDensity, highDensity, mass column
	// draw holds z on the way forward, then the derivative in the shift.
	draw column
}

// integrateScalar adds packed groups of points to the task's sums.
func integrateScalar(task *kernels.Task, groups []float32) {
	m, proposal := len(task.Lower), task.Sampling()
	var outcomes []outcome
	if m <= 8 {
		outcomes = make([]outcome, m, 8)
	} else {
		outcomes = make([]outcome, m, kernels.MaxOutcomes)
	}
	for length := points.PackedLength(m); len(groups) > 0; groups = groups[length:] {
		value := *columnOf(groups, 0)
		wishart(task.Chi, proposal.Scale, groups, outcomes)
		if task.Proposal != nil {
			addControl(task, groups, outcomes)
		}
		forward(task, &proposal, groups, outcomes, &value)
		for i := range value {
			task.Sums.Value[i%kernels.Replicates] += float64(value[i])
		}
		if !task.ValueOnly {
			backward(&task.Sums, &proposal, groups, outcomes, &value)
		}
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

// wishart sets each radius to the squared length of that row of Scale·A.
func wishart(polynomials, scale, group []float32, outcomes []outcome) {
	m := len(outcomes)
	terms := len(polynomials) / m
	for j := range outcomes {
		outcomes[j].radius = column{}
	}
	normals := group[points.PackedNormals(m):]
	for c := range m {
		var chi column
		score := columnOf(group, m+c)
		for _, coefficient := range polynomials[c*terms:][:terms] {
			for i := range chi {
				chi[i] = chi[i]*score[i] + coefficient
			}
		}
		for j := c; j < m; j++ {
			var packed [points.Pairs]float32
			for k := c + 1; k <= j; k++ {
				weight, draws := scale[j*m+k], (*[points.Pairs]float32)(normals[(k-c-1)*points.Pairs:])
				for i := range packed {
					packed[i] += weight * draws[i]
				}
			}
			var element column
			points.Unpack(&element, &packed)
			addScaled(&element, scale[j*m+c], &chi)
			radius := &outcomes[j].radius
			for i := range element {
				radius[i] += element[i] * element[i]
			}
		}
		normals = normals[(m-1-c)*points.Pairs:]
	}
}

// addControl adds the control variate to the sums, while each radius is still squared.
func addControl(task *kernels.Task, group []float32, outcomes []outcome) {
	var terms column
	for j, tilt := range task.Proposal.Tilts {
		for i, squared := range &outcomes[j].radius {
			excess := tilt.PerMean*squared - 1
			terms[i] += (tilt.Slope + tilt.Curve*excess) * excess
		}
	}
	for i, weight := range columnOf(group, 0) {
		task.Sums.Control[i%kernels.Replicates] += float64(weight*(task.Proposal.Control+terms[i]) - 1)
	}
}

// forward multiplies value by each outcome's conditional probability, and by the proposal's weight.
func forward(task *kernels.Task, proposal *kernels.Proposal, group []float32, outcomes []outcome, value *column) {
	m := len(outcomes)
	var logWeight column
	for j := range outcomes {
		o := &outcomes[j]
		var low column
		o.shift = column{}
		for k := range j {
			addScaled(&o.shift, proposal.Factor[j*m+k], &outcomes[k].draw)
		}
		tilt, inverse := proposal.Tilts[j], 1/proposal.Factor[j*m+j]
		lower, upper := task.Lower[j]-tilt.Mean, task.Upper[j]-tilt.Mean
		for i := range value {
			logWeight[i] += (tilt.Linear+tilt.Square*o.shift[i])*o.shift[i] + tilt.Rate*o.radius[i]
			o.radius[i] = float32(math.Sqrt(float64(o.radius[i])))
			low[i], o.lowDensity[i] = cdf((lower - o.shift[i] + task.Critical*o.radius[i]) * inverse)
		}
		for i := range value {
			o.mass[i], o.highDensity[i] = cdf((upper - o.shift[i] - task.Critical*o.radius[i]) * inverse)
		}
		for i := range value {
			o.mass[i] -= low[i]
			// Denormal products would slow some processors a hundredfold.
			if value[i] *= o.mass[i]; value[i] < 1e-25 {
				o.mass[i], value[i] = 0, 0
			}
		}
		if j == m-1 {
			break
		}
		uniform := columnOf(group, 1+j)
		for i := range value {
			o.draw[i] = quantile(low[i] + uniform[i]*o.mass[i])
		}
	}
	for i := range value {
		value[i] *= exp2(float32(math.Log2E * max(-kernels.MaxLogWeight, min(proposal.LogWeight+logWeight[i], kernels.MaxLogWeight))))
	}
}

// backward adds the derivatives to the sums.
func backward(sums *kernels.Sums, proposal *kernels.Proposal, group []float32, outcomes []outcome, value *column) {
	m := len(outcomes)
	for j := m - 1; j >= 0; j-- {
		o := &outcomes[j]
		var viaDraw column
		for later := j + 1; later < m; later++ {
			addScaled(&viaDraw, proposal.Factor[later*m+j], &outcomes[later].draw)
		}
		for i := 0; i < len(viaDraw) && j < m-1; i++ {
			viaDraw[i] *= exp2(float32(halfLog2E * o.draw[i] * o.draw[i]))
		}
		// The last outcome has no uniform, and a viaDraw of zero to meet it.
		uniform, tilt, inverse := columnOf(group, 1+j), proposal.Tilts[j], 1/proposal.Factor[j*m+j]
		var lower, upper, slope float32
		for i := range value {
			both := viaDraw[i] * uniform[i]
			if o.mass[i] != 0 {
				both += value[i] * (1 / (math.Sqrt2 * math.SqrtPi)) / o.mass[i]
			}
			low, high := (both-viaDraw[i])*o.lowDensity[i]*inverse, both*o.highDensity[i]*inverse
			o.draw[i] = low - high + value[i]*(tilt.Linear+2*tilt.Square*o.shift[i])
			lower, upper, slope = lower+low, upper+high, slope+(low+high)*o.radius[i]
		}
		sums.Lower[j] -= float64(lower)
		sums.Upper[j] += float64(upper)
		sums.Slope -= float64(slope)
	}
}
