// Command typeone measures the type I error where outcomes differ in their
// degrees of freedom, and prints the table of docs/designs.md, or with -reml that
// of docs/mixed.md.
//
// It simulates subjects' values at the least favourable point of the null
// hypothesis, and takes each study through the same reading, fit and test as a
// file's.
//
//	go run ./internal/dev/typeone -studies 100000
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"slices"

	"tostd/cpu"
	"tostd/engine"
	"tostd/internal/fit"
	"tostd/internal/numeric"
	"tostd/internal/result"
	"tostd/internal/study"
)

const (
	alpha = 0.05
	// pilotStudies serve to find the covariance that a scenario's estimates have.
	pilotStudies = 2000
)

var margin = math.Log(1.25)

func main() {
	count := flag.Int("studies", 100_000, "studies for each scenario")
	reml := flag.Bool("reml", false, "simulate the models with random subjects")
	flag.Parse()
	all := scenarios()
	if *reml {
		all = randomSubjects()
	}
	if err := run(context.Background(), os.Stdout, all, *count); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer, all []scenario, count int) error {
	e, err := engine.New(cpu.Best(), engine.Options{})
	if err != nil {
		return err
	}
	if _, err := fmt.Fprint(out, "| Design | Subjects | SD of AUC, Cmax | AUCinf missing | TOST | α-TOST |\n|---|---|---|---|---|---|\n"); err != nil {
		return err
	}
	for i, s := range all {
		r, err := measure(ctx, e, s, count, uint64(i))
		if err != nil {
			return err
		}
		design, sd := "2×2", fmt.Sprintf("%g, %g", s.sd[0][0], s.sd[0][2])
		if s.sd[0] != s.sd[1] {
			sd = fmt.Sprintf("T %s; R %g, %g", sd, s.sd[1][0], s.sd[1][2])
		}
		if s.parallel {
			design = "parallel"
		} else if s.model != "" {
			design, sd = fmt.Sprintf("%s, `%s`", s.order, s.model), fmt.Sprintf("%s; interaction %g", sd, s.interaction)
		}
		_, err = fmt.Fprintf(out, "| %s | %d + %d | %s | %.0f%% | %.2f | %.2f |\n", design, s.n[0], s.n[1], sd, 100*s.missing, 100*r.tost, 100*r.alphaTOST)
		if err != nil {
			return err
		}
	}
	return nil
}

// rates are the shares of studies that were declared equivalent.
type rates struct{ tost, alphaTOST float64 }

func measure(ctx context.Context, e *engine.Engine, s scenario, count int, seed uint64) (rates, error) {
	lambda, err := leastFavourable(ctx, e, s)
	if err != nil {
		return rates{}, err
	}
	var r rates
	fitted := 0.0
	err = each(ctx, &studies{scenario: s, count: count, seed: seed, theta: [outcomes]float64(lambda)}, func(c *study.Comparison) error {
		fitted++
		// Each interval lies within the margins at any level above its p-value.
		p := 0.0
		for _, o := range c.Outcomes {
			p = max(p, numeric.StudentTail((margin-math.Abs(o.Estimate))/o.SE, o.DF))
		}
		passes := p <= alpha
		if passes {
			r.tost++
		} else if p < 0.5 {
			var err error
			if passes, err = e.Exceeds(ctx, problem(c), p); err != nil {
				return err
			}
		}
		if passes {
			r.alphaTOST++
		}
		return nil
	})
	return rates{r.tost / fitted, r.alphaTOST / fitted}, err
}

// leastFavourable gives λ for the average covariance of the scenario's estimates.
func leastFavourable(ctx context.Context, e *engine.Engine, s scenario) ([]float64, error) {
	average := study.Comparison{Outcomes: make([]study.Outcome, outcomes), Correlation: fit.Identity(outcomes)}
	n := 0.0
	err := each(ctx, &studies{scenario: s, count: pilotStudies, seed: math.MaxUint64}, func(c *study.Comparison) error {
		n++
		update := func(mean *float64, x float64) { *mean += (x - *mean) / n }
		update(&average.DF, c.DF)
		for j, o := range c.Outcomes {
			update(&average.Outcomes[j].SE, o.SE)
			for k, rho := range c.Correlation[j] {
				update(&average.Correlation[j][k], rho)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	adjustment, err := e.AlphaStar(ctx, problem(&average))
	return adjustment.Lambda, err
}

// each visits the studies that can be fitted. A refused one has no decision.
func each(ctx context.Context, source *studies, visit func(*study.Comparison) error) error {
	file, err := study.Open(ctx, source, "simulated", study.Options{Reference: "1", Scale: result.ScaleLogged, Model: source.model})
	if err != nil {
		return err
	}
	return file.Each(ctx, func(raw *study.Raw) error {
		comparisons, refusal := raw.Fit(false)
		if refusal != nil || len(comparisons[0].Outcomes) < outcomes {
			return nil
		}
		return visit(&comparisons[0])
	})
}

func problem(c *study.Comparison) engine.Problem {
	p := engine.Problem{
		Correlation: c.Correlation, DF: c.DF, Alpha: alpha,
		Lower: slices.Repeat([]float64{-margin}, outcomes), Upper: slices.Repeat([]float64{margin}, outcomes),
	}
	for _, o := range c.Outcomes {
		p.SE = append(p.SE, o.SE)
	}
	return p
}
