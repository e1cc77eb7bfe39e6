// Package simulate measures the size and power of tests as section 5 of
// Boulaguiem et al. (2025) does: the share of simulated studies that each test
// passes, at true differences κλ on the way from the middle of the margins to the
// test's own worst case λ.
//
// A Spec is read from a TOML file, whose grids expand into single scenarios. Each
// scenario's Population draws studies from the paper's canonical model: estimates
// θ̂ ~ N(θ, Σ) and, independently of them, a covariance estimate with
// νΣ̂ ~ Wishart(ν, Σ). A Tally counts the passes. Its file resumes an interrupted
// run and carries a shard to the merge, and a finished one becomes a table, a page
// of charts and a summary for the terminal.
//
// Every study has a random stream of its own, fixed by the seed, its scenario and
// its number, and counts are whole numbers that add up alike in any order.
// Workers, interruptions and shards therefore change no figure.
package simulate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"tostd/engine"
	"tostd/internal/compute"
	"tostd/internal/report/progress"
	"tostd/internal/store/shard"
	"tostd/internal/version"
	"tostd/kernels/cuda"
)

const (
	// poolBatches is the number of the pool's batches that are decided together.
	// Many replicates need no integration, and it is little to lose to an interruption.
	poolBatches = 4
	// savePeriod bounds the work that a crash loses.
	savePeriod = 2 * time.Second
)

// Job is a simulation to be run, or one shard of it.
type Job struct {
	// Spec is Source, parsed.
	Source string
	Spec   *Spec
	// Replicates and Seed are the Spec's, unless the user overrode them.
	Replicates int
	Seed       uint64
	Tolerance  float64
	// Calibrated adds that test to the TOST and the α-TOST.
	Calibrated bool
	Shard      shard.Spec
	// Out is the folder that receives the tally and, unless the job is a
	// shard, the results.
	Out string
	// Messages receives the progress.
	Messages io.Writer
}

// Run does whatever of the job its folder does not hold yet.
func Run(ctx context.Context, pool *compute.Pool, job Job) (*Tally, error) {
	r := &runner{Job: job, options: engine.Options{Tolerance: job.Tolerance, Seed: job.Seed}}
	work := compute.Work{Jobs: len(job.Spec.Scenarios) * job.Replicates, Tolerance: r.coarse().Tolerance}
	for _, s := range job.Spec.Scenarios {
		work.Outcomes = max(work.Outcomes, len(s.Sigma))
	}
	r.pool = pool.For(ctx, work)
	if err := r.open(); err != nil {
		return nil, err
	}
	// Saving first shows at once whether the folder can be written.
	if err := r.save(); err != nil {
		return nil, err
	}
	if err := errors.Join(r.work(ctx), r.save()); err != nil {
		return nil, err
	}
	if !job.Shard.IsZero() {
		return r.tally, nil
	}
	return r.tally, writeResults(job.Out, r.tally)
}

type runner struct {
	Job
	pool    *compute.Pool
	options engine.Options

	tally *Tally
	saved time.Time
}

// open starts a tally, or takes up the one that an earlier run left.
func (r *runner) open() error {
	r.tally = &Tally{Spec: r.Spec, Shard: r.Shard, Settings: Settings{
		Source: r.Source, Replicates: r.Replicates, Seed: r.Seed, Tolerance: r.Tolerance,
		Backend: r.pool.Backend(), Version: version.Version, Calibrated: r.Calibrated,
	}}
	earlier, err := claim(r.Out, r.Shard, func(earlier *Tally) error {
		// The CPU takes over from a GPU that has gone, as it would within one run.
		if earlier.Settings.Backend == cuda.Name {
			r.tally.Settings.Backend = cuda.Name
		}
		return r.tally.CheckSame(earlier)
	})
	if earlier != nil {
		r.tally = earlier
		done, total := earlier.Progress()
		r.say("resuming: %d of %d replicates are done", done, total)
	}
	return err
}

func (r *runner) save() error {
	if backend := r.pool.Backend(); backend != r.tally.Settings.Backend {
		r.tally.Fallback = backend
	}
	r.saved = time.Now()
	return saveTally(r.Out, r.tally)
}

func (r *runner) work(ctx context.Context) error {
	done, total := r.tally.Progress()
	bar := progress.New(r.Messages, "replicates", int64(total-done))
	defer bar.Done()
	for i, s := range r.Spec.Scenarios {
		if err := r.simulate(ctx, i, bar); err != nil {
			return fmt.Errorf("scenario %d (%s): %w", i+1, s, err)
		}
	}
	if !r.tally.LacksPictures() {
		return nil
	}
	var err error
	r.tally.Pictures, err = r.pictures(ctx)
	return err
}

// simulate counts the replicates that a scenario still lacks.
func (r *runner) simulate(ctx context.Context, index int, bar *progress.Bar) error {
	s := r.Spec.Scenarios[index]
	if index == len(r.tally.Scenarios) {
		population, err := r.population(ctx, s)
		if err != nil {
			return err
		}
		r.tally.Begin(population)
	}
	counts := &r.tally.Scenarios[index]
	first, end := r.tally.Range(index)
	if first+counts.Replicates == end {
		return nil
	}
	simulator := r.newSimulator(s, counts.Population)
	batchSize := poolBatches * r.pool.BatchSize()
	for next := first + counts.Replicates; next < end; next += batchSize {
		replicates, err := simulator.decide(ctx, next, min(batchSize, end-next))
		if err != nil {
			return err
		}
		simulator.count(replicates, counts)
		bar.Add(int64(len(replicates)))
		if time.Since(r.saved) >= savePeriod {
			if err := r.save(); err != nil {
				return err
			}
		}
	}
	bar.Clear()
	r.say("scenario %d of %d done: %s", index+1, len(r.Spec.Scenarios), s)
	return nil
}

// say ignores errors: a lost terminal is no reason to stop the work.
func (r *runner) say(format string, args ...any) {
	_, _ = fmt.Fprintf(r.Messages, format+"\n", args...)
}
