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
	// factor is their Cholesky factor, with a zero column for an aliased period.
	factor []float64
	// effects is where periodEffects leaves its answer.
	effects []float64
}

func (c *Crossover) on(use []bool) nuisance {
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
	p := 1 + int(slices.Max(w.Period[subjects[0].From:subjects[len(subjects)-1].End]))
	room := make([]float64, p*p+p)
	normal := room[:p*p]
	for _, s := range subjects {
		n := w.count(s)
		if n < 2 {
			clear(w.use[s.From:s.End])
			continue
		}
		w.columns++
		share := 1 / float64(n)
		for i := s.From; i < s.End; i++ {
			if !w.use[i] {
				continue
			}
			row := normal[int(w.Period[i])*p:][:p]
			row[w.Period[i]]++
			for k := s.From; k < s.End; k++ {
				if w.use[k] {
					row[w.Period[k]] -= share
				}
			}
		}
	}
	w.columns += numeric.Cholesky(normal, p, aliased)
	w.groups = append(w.groups, periodSystem{subjects, p, normal, room[p*p:]})
}

func (w *within) count(s Subject) int {
	n := 0
	for _, used := range w.use[s.From:s.End] {
		if used {
			n++
		}
	}
	return n
}

func (w *within) rank() int { return w.columns }

func (w *within) remove(v []float64) {
	for _, g := range w.groups {
		effects := w.periodEffects(g, v)
		for _, s := range g.subjects {
			for i := s.From; i < s.End; i++ {
				if w.use[i] {
					v[i] -= effects[w.Period[i]]
				}
			}
			w.centre(s, v)
		}
	}
}

// periodEffects centres the group's part of v and regresses it on the periods.
func (w *within) periodEffects(g periodSystem, v []float64) []float64 {
	totals := g.effects
	clear(totals)
	for _, s := range g.subjects {
		w.centre(s, v)
		for i := s.From; i < s.End; i++ {
			totals[w.Period[i]] += v[i]
		}
	}
	numeric.SolveCholesky(g.factor, totals)
	return totals
}

func (w *within) centre(s Subject, v []float64) {
	use, v := w.use[s.From:s.End], v[s.From:s.End]
	sum, n := 0.0, 0.0
	for i, used := range use {
		if used {
			sum += v[i]
			n++
		}
	}
	mean := sum / n
	for i, used := range use {
		if used {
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
	for i, used := range w.use {
		if used {
			scratch[i] = asReference(int32(i))
		}
	}
	var overall average
	sequences, seen := make([]average, 0, 8), make([]bool, 0, 8)
	for _, g := range w.groups {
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
