package fit

import (
	"math"
	"slices"

	"tostd/internal/numeric"
)

// Crossover is a study in which subjects are their own controls. The model has
// fixed effects for subject, period within group, and treatment. With a single
// period it is the paired t-test.
type Crossover struct {
	// Subjects come in the order of their rows, with each group's together.
	Subjects []Subject
	// Period and Test have an entry for each row. Periods are counted from 0.
	Period []int32
	Test   []bool
}

// Subject is a run of rows.
type Subject struct {
	From, End int32
	Group     int32
	// Sequence, counted from 0, weights the least-squares means, and is an effect
	// where subjects are random.
	Sequence int32
}

// Fit estimates the treatment effect on each outcome, given as a value a row.
func (c *Crossover) Fit(outcomes [][]float64) (Result, error) {
	r, err := leastSquares(c, c.Test, outcomes)
	if failure := failedOutcome(err, ErrConfounded); failure != nil {
		y := outcomes[failure.Outcome]
		if !slices.ContainsFunc(c.Subjects, func(s Subject) bool { return hasBoth(c.Test[s.From:s.End], y[s.From:s.End]) }) {
			failure.Err = ErrNoPairs
		}
	}
	return r, err
}

// within absorbs the subjects by centring each one's rows, which leaves a small
// system for the periods of each group.
type within struct {
	*Crossover
	use     []bool
	groups  []periodSystem
	columns int
	scratch []float64
}

// periodSystem holds the normal equations of one group's centred period effects.
type periodSystem struct {
	subjects []Subject
	periods  int
	// rows lists those in use, and counts says how many each subject in use has.
	rows, counts []int32
	// factor is their Cholesky factor, with a zero column for an aliased period.
	factor []float64
	// effects is where periodEffects leaves its answer.
	effects []float64
}

func (c *Crossover) on(use []bool) nuisance { return c.within(use) }

func (c *Crossover) within(use []bool) *within {
	w := &within{Crossover: c, use: use}
	for subjects := range c.groups {
		w.addGroup(subjects)
	}
	return w
}

// groups yields the subjects of each group.
func (c *Crossover) groups(yield func([]Subject) bool) {
	for from := 0; from < len(c.Subjects); {
		end := from + 1
		for end < len(c.Subjects) && c.Subjects[end].Group == c.Subjects[from].Group {
			end++
		}
		if !yield(c.Subjects[from:end]) {
			return
		}
		from = end
	}
}

func (w *within) addGroup(subjects []Subject) {
	from, end := subjects[0].From, subjects[len(subjects)-1].End
	p := 1 + int(slices.Max(w.Period[from:end]))
	room := make([]float64, p*p+p)
	g := periodSystem{subjects: subjects, periods: p, factor: room[:p*p], effects: room[p*p:]}
	indices := make([]int32, int(end-from)+len(subjects))
	g.rows, g.counts = indices[:0:end-from], indices[end-from:][:0]
	for _, s := range subjects {
		before := len(g.rows)
		for i := s.From; i < s.End; i++ {
			if w.use[i] {
				g.rows = append(g.rows, i)
			}
		}
		own := g.rows[before:]
		if len(own) < 2 {
			clear(w.use[s.From:s.End])
			g.rows = g.rows[:before]
			continue
		}
		g.counts = append(g.counts, int32(len(own)))
		share := 1 / float64(len(own))
		for _, i := range own {
			normal := g.factor[int(w.Period[i])*p:][:p]
			normal[w.Period[i]]++
			for _, k := range own {
				normal[w.Period[k]] -= share
			}
		}
	}
	w.columns += len(g.counts) + numeric.Cholesky(g.factor, p, aliased)
	w.groups = append(w.groups, g)
}

func (w *within) rank() int { return w.columns }

func (w *within) remove(v []float64) {
	for _, g := range w.groups {
		effects, period := w.periodEffects(g, v), w.Period
		for _, i := range g.rows {
			v[i] -= effects[period[i]]
		}
		g.centre(v)
	}
}

// periodEffects centres the group's part of v and regresses it on the periods.
func (w *within) periodEffects(g periodSystem, v []float64) []float64 {
	totals, period := g.effects, w.Period
	clear(totals)
	g.centre(v)
	for _, i := range g.rows {
		totals[period[i]] += v[i]
	}
	numeric.SolveCholesky(g.factor, totals)
	return totals
}

// centre takes each subject's mean from its rows of v.
func (g *periodSystem) centre(v []float64) {
	rows := g.rows
	for _, n := range g.counts {
		own := rows[:n]
		rows = rows[n:]
		// Most subjects have a pair, which needs neither loops nor a division.
		if len(own) == 2 {
			first, second := &v[own[0]], &v[own[1]]
			mean := (*first + *second) / 2
			*first, *second = *first-mean, *second-mean
			continue
		}
		sum := 0.0
		for _, i := range own {
			sum += v[i]
		}
		mean := sum / float64(n)
		for _, i := range own {
			v[i] -= mean
		}
	}
}

// meanReference weights subjects equally within a sequence, then sequences,
// periods and groups equally, as SAS's LSMEANS does.
func (w *within) meanReference(y []float64, effect float64) float64 {
	asReference := func(i int32) float64 {
		if w.Test[i] {
			return y[i] - effect
		}
		return y[i]
	}
	if w.scratch == nil {
		w.scratch = make([]float64, len(y))
	}
	scratch := w.scratch
	var overall average
	sequences, seen := make([]average, 0, 8), make([]bool, 0, 8)
	for _, g := range w.groups {
		for _, i := range g.rows {
			scratch[i] = asReference(i)
		}
		effects := w.periodEffects(g, scratch)
		sequences, seen = sequences[:0], append(seen[:0], make([]bool, g.periods)...)
		for _, s := range g.subjects {
			var level average
			for i := s.From; i < s.End; i++ {
				if !math.IsNaN(y[i]) {
					level.add(asReference(i) - effects[w.Period[i]])
					seen[w.Period[i]] = true
				}
			}
			for int(s.Sequence) >= len(sequences) {
				sequences = append(sequences, average{})
			}
			sequences[s.Sequence].include(level)
		}
		var subject, period average
		for _, sequence := range sequences {
			subject.include(sequence)
		}
		for p, value := range effects {
			if seen[p] {
				period.add(value)
			}
		}
		if subject.n > 0 {
			overall.add(subject.mean() + period.mean())
		}
	}
	return overall.mean()
}

type average struct{ sum, n float64 }

func (a *average) add(x float64) { a.sum, a.n = a.sum+x, a.n+1 }
func (a *average) mean() float64 { return a.sum / a.n }

// include adds the mean of part, if it has one, as a single value.
func (a *average) include(part average) {
	if part.n > 0 {
		a.add(part.mean())
	}
}
