package main

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/numeric"
)

// estimator gives the real size of the calibrated test: the TOST's, which the engine
// integrates, plus the mean over Σ̂ of the chance that only the calibrated test passes.
// It is unbiased, and estimators with different seeds are independent.
type estimator struct {
	cell
	sample []draw
	// solver may be coarse, since its errors average out over the sample.
	solver, integrator *engine.Engine
}

// The tolerances of the two engines, as shares of α.
const (
	solverTolerance     = 0.01
	integratorTolerance = 0.003
)

var backend = cpu.Best()

func newEstimator(c cell, draws int, seed uint64) *estimator {
	return &estimator{
		cell: c, sample: drawSample(c, draws, seed),
		solver:     must(engine.New(backend, engine.Options{Tolerance: solverTolerance * c.alpha, Seed: seed})),
		integrator: must(engine.New(backend, engine.Options{Tolerance: integratorTolerance * c.alpha, Seed: seed})),
	}
}

// must is for the engine's errors, which here can come only from a fault of this program.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// size is the chance of passing at a truth, when the level is solved for the nominal size.
func (e *estimator) size(x truth, nominal float64) float64 {
	ctx, p := context.Background(), x.population(e.cell)
	plain := numeric.StudentCritical(e.alpha, e.df)
	estimated, root := p.Problem, square(e.outcomes)
	estimated.Alpha, estimated.SE, estimated.Correlation = nominal, make([]float64, e.outcomes), square(e.outcomes)
	gain := 0.0
	for _, d := range e.sample {
		p.estimate(d, root, estimated)
		if level := must(e.solver.AlphaStar(ctx, estimated)).Level; level > e.alpha {
			gain += p.passes(d, estimated.SE, numeric.StudentCritical(level, e.df)) - p.passes(d, estimated.SE, plain)
		}
	}
	return must(e.integrator.Power(ctx, p.Problem, e.alpha, p.theta)).Value + gain/float64(len(e.sample))
}

// estimate writes a draw's Σ̂ into the slices of estimated. Root is working memory.
func (p *population) estimate(d draw, root [][]float64, estimated engine.Problem) {
	m := len(root)
	for i, row := range root {
		clear(row)
		for k, weight := range p.factor[i*m:][:i+1] {
			floats.AddScaled(row, weight, d.root[k])
		}
		length := math.Sqrt(numeric.Dot(row, row))
		floats.Scale(1/length, row)
		estimated.SE[i], estimated.Correlation[i][i] = p.SE[i]*length, 1
		for j := range i {
			r := numeric.Dot(row[:j+1], root[j])
			estimated.Correlation[i][j], estimated.Correlation[j][i] = r, r
		}
	}
}

// passes estimates the chance that every estimate is at least t·se inside its margins, by
// Genz's separation of variables. For independent outcomes one point is exact.
func (p *population) passes(d draw, se []float64, t float64) float64 {
	m, points := len(se), d.uniforms
	if p.independent {
		points = points[:1]
	}
	var normals [engine.MaxOutcomes]float64
	sum := 0.0
	for _, uniforms := range points {
		chance := 1.0
		for j := 0; j < m && chance > 0; j++ {
			row := p.factor[j*m:]
			mean, sd, room := p.theta[j]+p.SE[j]*numeric.Dot(row[:j], normals[:]), p.SE[j]*row[j], 1-t*se[j]
			low := numeric.NormalCDF((-room - mean) / sd)
			width := max(0, numeric.NormalCDF((room-mean)/sd)-low)
			chance *= width
			if !p.independent && j < m-1 {
				const extreme = 8 // keeps a quantile of 0 or 1 finite
				normals[j] = max(-extreme, min(numeric.NormalQuantile(min(low+uniforms[j]*width, 1)), extreme))
			}
		}
		sum += chance
	}
	return sum / float64(len(points))
}
