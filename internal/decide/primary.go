package decide

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"

	"tostd/internal/check"
	"tostd/internal/numeric"
	"tostd/internal/result"
	"tostd/internal/study/vocab"
)

// PrimaryOutcomes raises the check outcome-set. The zero value is ready, and is
// safe for concurrent use.
type PrimaryOutcomes struct {
	// last spares a file's studies the reading of the same names.
	last atomic.Pointer[outcomeSet]
}

type outcomeSet struct {
	detected string
	// primary is nil unless it has both an AUC and Cmax, and leaves some outcome out.
	primary []int
}

// of returns the primary outcomes, or nil if there is nothing to check.
func (p *PrimaryOutcomes) of(c *Case) []int {
	if c.Fit.Detected.Outcomes == "" || len(c.Fit.Outcomes) <= 2 {
		return nil
	}
	set := p.last.Load()
	if set == nil || set.detected != c.Fit.Detected.Outcomes {
		set = &outcomeSet{detected: c.Fit.Detected.Outcomes}
		if primary, lacking := vocab.PrimaryOutcomes(c.Fit.OutcomeNames()); lacking == "" && len(primary) < len(c.Fit.Outcomes) {
			set.primary = primary
		}
		p.last.Store(set)
	}
	return set.primary
}

// Foresee is for a case whose Decide a GPU has stopped. It poses the problem that Check
// is likely to have, which can then share the first one's request.
func (p *PrimaryOutcomes) Foresee(ctx context.Context, c *Case) {
	primary := p.of(c)
	if primary == nil || c.Method != result.MethodAlphaTOST {
		return
	}
	pValue := 0.0
	for _, j := range primary {
		pValue = max(pValue, c.pValueAfterRounding(j))
	}
	if pValue > c.Alpha && pValue < 0.5 {
		// The engine is stopped, so it only takes note.
		_, _ = c.Engine.Exceeds(ctx, c.only(primary).engineStudy().Problem, pValue)
	}
}

// pValueAfterRounding is the least level at which outcome j passes.
func (c *Case) pValueAfterRounding(j int) float64 {
	o, m := &c.Fit.Outcomes[j], &c.Margins[j]
	lower, upper := m.Lower, m.Upper
	if c.Round != nil {
		lower, upper = m.widenedByRounding(*c.Round)
	}
	return numeric.StudentTail(min(o.Estimate-lower, upper-o.Estimate)/o.SE, o.DF)
}

// Check notes in a decided record if its outcomes were detected, and the primary
// ones alone would give the other decision.
func (p *PrimaryOutcomes) Check(ctx context.Context, c *Case, r *result.Record) error {
	primary := p.of(c)
	if primary == nil {
		return nil
	}
	passes, err := c.passesOn(ctx, primary, r)
	if err != nil || passes == (r.Decision == result.Equivalent) {
		return err
	}
	names, verb := make([]string, len(primary)), "would not show"
	for i, j := range primary {
		names[i] = r.Outcomes[j].Name
	}
	if passes {
		verb = "would show"
	}
	r.AddChecks([]check.Finding{check.OutcomeSet.Found(strings.Join(names, ", "), Find(c.Method).Info().Title, verb)})
	return nil
}

// passesOn reports whether the deciding test passes on some of the outcomes alone.
// It solves again only if the level depends on the outcomes, and could matter.
func (c *Case) passesOn(ctx context.Context, chosen []int, r *result.Record) (bool, error) {
	switch deciding := r.Deciding(); {
	case deciding.Status == "":
		return allWithin(deciding, chosen), nil
	case c.Method == result.MethodAlphaTOST || c.Method == result.MethodCalibrated:
		return c.adjustedPassesOn(ctx, chosen, r)
	}
	var decided result.Record
	if err := Decide(ctx, c.only(chosen), &decided); IsRefusal(err) {
		return r.Decision == result.Equivalent, nil // There is no other decision to tell of.
	} else if err != nil {
		return false, err
	}
	return decided.Decision == result.Equivalent, nil
}

func allWithin(test result.Test, chosen []int) bool {
	return !slices.ContainsFunc(chosen, func(j int) bool { return !test.Within(j) })
}

func (c *Case) only(chosen []int) *Case {
	part := &Case{Options: c.Options, Fit: new(c.Fit.Only(chosen)), Alpha: c.Alpha, Engine: c.Engine}
	for _, j := range chosen {
		part.Margins = append(part.Margins, c.Margins[j])
	}
	return part
}

// adjustedPassesOn asks whether the chosen outcomes' own level exceeds their largest
// p-value. That level is at least α. It is at most the α* of all the outcomes if their
// size is reached at a margin of a chosen one, since the others only add conditions.
func (c *Case) adjustedPassesOn(ctx context.Context, chosen []int, r *result.Record) (bool, error) {
	if standard, _ := r.TestBy(result.MethodTOST); allWithin(standard, chosen) {
		return true, nil
	}
	all := c.standard.Adjustment
	pValue, bounded := 0.0, false
	for _, j := range chosen {
		p, m := c.standard.PValues[j], &c.Margins[j]
		if c.Round != nil {
			p = c.pValueAfterRounding(j)
		}
		const roundoff = 1e-9
		pValue = max(pValue, p)
		bounded = bounded || (all.Lambda != nil && min(all.Lambda[j]-m.Lower, m.Upper-all.Lambda[j]) < roundoff)
	}
	if pValue >= 0.5 || (c.MaxLevel > 0 && pValue > c.MaxLevel) || (bounded && pValue > all.Level+all.Error) {
		return false, nil
	}
	part := c.only(chosen)
	problem := part.engineStudy().Problem
	if c.Method == result.MethodCalibrated {
		var err error
		if problem.Alpha, err = part.nominalSize(ctx); err != nil {
			return false, err
		}
	}
	return c.Engine.Exceeds(ctx, problem, pValue)
}
