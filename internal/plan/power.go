package plan

import (
	"context"
	"errors"
	"math"

	"tostd/engine"
	"tostd/internal/compute"
	"tostd/internal/decide"
	"tostd/internal/result"
)

// The default and bounds of Planner.Replicates. The default gives the α-TOST's
// power to three decimals or better.
const (
	DefaultReplicates = 2048
	MinReplicates     = 128
	MaxReplicates     = 1_000_000
)

// Planner holds what the calculations run on.
type Planner struct {
	Pool    *compute.Pool
	Options engine.Options
	// Replicates is the number of covariance estimates simulated for a power.
	Replicates int
	Progress   Progress
}

// Progress follows a calculation through its stages.
type Progress interface {
	// Begin starts a stage of total units of work, or of 0 if they cannot be counted.
	Begin(label string, total int64)
	// Add records finished work. It is called concurrently.
	Add(n int64)
}

// Power is a probability of declaring equivalence, with a bound on its error
// at 99% confidence.
type Power struct {
	Value float64 `json:"power"`
	Error float64 `json:"power_error"`
}

// PowerReport is the operating characteristics of a study of a given size.
type PowerReport struct {
	Assumptions
	N         int        `json:"n"`
	Sequences Allocation `json:"sequences"`
	DF        float64    `json:"df"`
	SE        []float64  `json:"se"`

	TOST struct {
		Power
		Size   float64   `json:"size"`
		Lambda []float64 `json:"lambda"`
	} `json:"tost"`

	AlphaTOST struct {
		Power
		// Replicates is 0 when the power was integrated.
		Replicates int `json:"replicates"`
		// The rest describes α* at the true covariance. Level, LevelError and
		// Lambda are nil where it does not exist.
		Status     result.AlphaStatus `json:"status"`
		Level      *float64           `json:"level"`
		LevelError *float64           `json:"level_error"`
		Lambda     []float64          `json:"lambda"`
		// Size is the probability that the procedure, estimating α* as it does
		// in use, declares equivalence at Lambda. Without α* it is nil too.
		Size      *float64 `json:"size"`
		SizeError *float64 `json:"size_error"`
	} `json:"alpha_tost"`

	// OtherTests holds the test that --method names, if it is neither of those.
	OtherTests []OtherPower `json:"other_tests,omitempty"`
}

// Power computes the operating characteristics of each test. The subjects are
// given as a total or for each sequence; none stands for the pilot's.
func (p Planner) Power(ctx context.Context, a Assumptions, subjects []int) (*PowerReport, error) {
	allocation := Allocation(subjects)
	if len(allocation) == 0 {
		allocation = a.pilotSize
	}
	if len(allocation) == 1 {
		allocation = a.Design.allocate(allocation[0])
	}
	if err := a.checkAllocation(allocation); err != nil {
		return nil, err
	}
	problem := a.problem(allocation)
	report := &PowerReport{Assumptions: a, N: allocation.Total(), Sequences: allocation, DF: problem.DF, SE: problem.SE}

	p.Progress.Begin("size and α*", 0)
	var size engine.Size
	var adjustment engine.Adjustment
	err := p.once(ctx, p.Options, func(ctx context.Context, e *engine.Engine) (err error) {
		if size, err = e.Size(ctx, problem, a.Alpha); err != nil {
			return err
		}
		adjustment, err = a.alphaTOST().level(ctx, e, problem)
		return err
	})
	if err != nil {
		return nil, err
	}
	report.TOST.Size, report.TOST.Lambda = size.Value, size.Lambda
	if a.scaled != nil {
		if err := p.addScaledPower(ctx, report); err != nil {
			return nil, err
		}
	} else if a.options.Method == result.MethodCalibrated {
		other, err := p.calibratedPower(ctx, a, allocation)
		if err != nil {
			return nil, err
		}
		report.OtherTests = []OtherPower{other}
	}

	thetas := [][]float64{a.theta()}
	if adjustment.Status == engine.Solved {
		thetas = append(thetas, adjustment.Lambda)
	}
	p.Progress.Begin("α-TOST", p.work(a, 0))
	powers, err := p.powers(ctx, a.alphaTOST(), problem, 0, thetas...)
	if err != nil {
		return nil, err
	}
	adjusted := &report.AlphaTOST
	report.TOST.Power, adjusted.Power = powers[0].tost, powers[0].adjusted
	if len(a.Outcomes) > 1 {
		adjusted.Replicates = p.Replicates
	}
	adjusted.Status = decide.AlphaStatus(adjustment.Status)
	if adjustment.Status != engine.Solved {
		return report, nil
	}
	atLambda := powers[1].adjusted
	adjusted.Lambda = adjustment.Lambda
	adjusted.Level, adjusted.LevelError = &adjustment.Level, &adjustment.Error
	adjusted.Size, adjusted.SizeError = &atLambda.Value, &atLambda.Error
	return report, nil
}

func (a Assumptions) checkAllocation(allocation Allocation) error {
	design, m := a.Design, len(a.Outcomes)
	if len(allocation) == 0 {
		return refuse("give the number of subjects, as in --n 24")
	}
	if len(allocation) != design.Sequences {
		return refuse("--n has %d values: give the total, or one for each sequence of the %s design (%d)", len(allocation), design.Name, design.Sequences)
	}
	for _, n := range allocation {
		if n < 1 || n > maxSubjects {
			return refuse("--n must give each sequence from 1 to %d subjects", maxSubjects)
		}
	}
	if design.df(allocation.Total()) < m {
		return refuse("%d subjects leave fewer degrees of freedom than outcomes (%d), so the covariance cannot be estimated: use --n %d or more",
			allocation.Total(), m, design.smallest(m))
	}
	return nil
}

// tostPower integrates the TOST's power. Each step of effort halves the error.
func (p Planner) tostPower(ctx context.Context, problem engine.Problem, theta []float64, effort int) (Power, error) {
	options := p.Options
	options.Tolerance = math.Ldexp(options.Tolerance, -effort)
	var power engine.Probability
	err := p.once(ctx, options, func(ctx context.Context, e *engine.Engine) (err error) {
		power, err = e.Power(ctx, problem, problem.Alpha, theta)
		return err
	})
	return Power{Value: power.Value, Error: power.Error}, err
}

// bothPowers is the power of the TOST and of an adjusted test at one θ.
type bothPowers struct{ tost, adjusted Power }

// powers returns the power of both tests at each θ. Each step of effort halves
// the errors.
func (p Planner) powers(ctx context.Context, test adjustedTest, problem engine.Problem, effort int, thetas ...[]float64) ([]bothPowers, error) {
	powers := make([]bothPowers, len(thetas))
	for k, theta := range thetas {
		tost, err := p.tostPower(ctx, problem, theta, effort)
		if err != nil {
			return nil, err
		}
		powers[k].tost = tost
	}
	if len(problem.SE) == 1 {
		for k, theta := range thetas {
			power, err := p.integratePower(ctx, test, problem, theta[0], math.Ldexp(p.Options.Tolerance, -effort-1))
			if err != nil {
				return nil, err
			}
			powers[k].adjusted = Power{Value: max(power.Value, powers[k].tost.Value), Error: power.Error}
		}
		return powers, nil
	}
	gains, err := p.simulateGains(ctx, test, problem, thetas, effort)
	for k, gain := range gains {
		tost := powers[k].tost
		powers[k].adjusted = Power{Value: min(1, tost.Value+gain.Value), Error: math.Hypot(tost.Error, gain.Error)}
	}
	return powers, err
}

// work is the progress that one call of powers makes.
func (p Planner) work(a Assumptions, effort int) int64 {
	if len(a.Outcomes) == 1 {
		return 0
	}
	return int64(batches * p.batchSize(effort))
}

// once runs a single job on the pool. What the engine refuses is a fault of the
// assumptions.
func (p Planner) once(ctx context.Context, options engine.Options, job func(context.Context, *engine.Engine) error) error {
	err := p.Pool.Each(ctx, options, 1, func(ctx context.Context, e *engine.Engine, _ int) error { return job(ctx, e) })
	if errors.Is(err, engine.ErrInvalid) {
		return refuse("%v", err)
	}
	return err
}
