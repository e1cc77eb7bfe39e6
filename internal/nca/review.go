package nca

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// The thresholds of the checks.
const (
	// leastCoverage is the share of AUCinf that AUClast should have.
	leastCoverage = 0.8
	// toleratedShare of the profiles may fall short of it, or peak at their first sample.
	toleratedShare = 0.2
	// leastSpan is the share of the usual sampling time before which a profile ends early.
	leastSpan = 0.75
	// leastAdjustedR2 is that of a terminal fit that is not poor.
	leastAdjustedR2 = 0.8
	// leastExposure is the share of the product's geometric mean below which a dose may not have been taken.
	leastExposure = 0.05
)

// Analysis is what became of a study's profiles.
type Analysis struct {
	Profiles *result.Profiles
	Excluded []result.Exclusion
	Checks   []check.Finding
}

// Finish settles which profiles are left out, and checks the rest.
func (s *Study) Finish() (Analysis, error) {
	r := review{Study: s, Analysis: Analysis{Profiles: new(s.profiles)}}
	if err := cmp.Or(r.checkSampled(), r.checkOrigin(), r.leaveOut()); err != nil {
		return Analysis{}, err
	}
	r.noteHandling()
	r.noteSampling()
	r.noteEarlyEnds()
	r.noteUnitOfTime()
	r.noteMissingParameters()
	r.noteExtrapolation()
	r.noteLowExposure()
	return r.Analysis, nil
}

type review struct {
	*Study
	Analysis
}

func (r *review) raise(f check.Finding) { r.Checks = append(r.Checks, f) }

// selection is some of the profiles. It prints as a List.
type selection []*result.Profile

func (chosen selection) String() string {
	list := make(List, len(chosen))
	for i, p := range chosen {
		list[i] = labelsOf(p)
	}
	return list.String()
}

// where selects among the profiles that are not left out, and counts those.
func (r *review) where(accept func(*result.Profile, *facts) bool) (found selection, among int) {
	for i := range r.profiles.List {
		if p := &r.profiles.List[i]; p.LeftOut == "" {
			if among++; accept(p, &r.facts[i]) {
				found = append(found, p)
			}
		}
	}
	return found, among
}

func (r *review) mostSamples() (most int) {
	for _, f := range r.facts {
		most = max(most, f.samples)
	}
	return most
}

func (r *review) checkSampled() error {
	if r.mostSamples() < 2 {
		return errors.New("no subject has two concentrations after the dose (and within --tau, if that is given), so there is no profile to analyse: " +
			"check the columns and that times count from the dose, or give --layout subjects to compare the values as they are")
	}
	return nil
}

// checkOrigin refuses times that count from an earlier dose. They show in a period
// that begins after another has ended, or more than halfway to its own end.
func (r *review) checkOrigin() error {
	type span struct {
		first      *result.Profile
		start, end float64
	}
	spans := map[string]span{}
	for i, f := range r.facts {
		if p := &r.profiles.List[i]; f.samples > 1 {
			occasion := cmp.Or(p.Period, p.Treatment)
			known, found := spans[occasion]
			if !found || f.start < known.start {
				known.first, known.start = p, f.start
			}
			known.end = max(known.end, f.end)
			spans[occasion] = known
		}
	}
	earliestEnd := math.Inf(1)
	for _, known := range spans {
		earliestEnd = min(earliestEnd, known.end)
	}
	for i := range r.profiles.List {
		p := &r.profiles.List[i]
		if known := spans[cmp.Or(p.Period, p.Treatment)]; known.first == p && (known.start >= earliestEnd || known.start > known.end/2) {
			return fmt.Errorf("the times of %s start at %g, so they do not seem to count from that period's dose: "+
				"make them do so, or name another column with --column time=NAME", labelsOf(p), known.start)
		}
	}
	return nil
}

func (r *review) leaveOut() error {
	var high, empty selection
	for i, f := range r.facts {
		p := &r.profiles.List[i]
		switch {
		case f.samples == 0:
			r.exclude(p, "has no concentration after the dose")
		case f.allBLQ && r.plan.AllBLQ != Exclude && !r.plan.ListOnly:
			return fmt.Errorf("%s has no concentration above the limit of quantification, so its AUC and Cmax have no logarithm: "+
				"correct it, or if the protocol leaves such a profile out, give --all-blq exclude", labelsOf(p))
		case f.allBLQ:
			empty = append(empty, p)
			r.exclude(p, "has no concentration above the limit of quantification")
		case f.highPredose:
			if high = append(high, p); r.plan.Predose == Exclude {
				r.exclude(p, HighPredose)
			}
		}
	}
	if empty != nil {
		r.raise(check.AllBLQ.Found(empty))
	}
	switch {
	case high == nil:
	case r.plan.Predose == Exclude:
		r.raise(check.PredoseExcluded.Found(high))
	default:
		r.raise(check.PredoseInProfiles.Found(high))
	}
	return nil
}

func (r *review) exclude(p *result.Profile, reason string) {
	p.LeftOut = reason
	r.Excluded = append(r.Excluded, labelsOf(p).Exclusion("", reason))
}

func (r *review) noteHandling() {
	h, assumed := r.handled, "zero"
	if r.plan.Tau > 0 {
		assumed = "the interval's lowest value"
	}
	var applied []string
	for _, rule := range []struct {
		count int
		text  string
	}{
		{h.belowLimit, "BLQ samples counted as zero"},
		{h.missing, "missing samples skipped"},
		{h.nominal, "nominal times used for missing actual ones"},
		{h.moved, "pre-dose samples moved to time 0"},
		{h.earlier, "earlier pre-dose samples left out"},
		{h.assumed, "missing pre-dose samples taken as " + assumed},
	} {
		if rule.count > 0 {
			applied = append(applied, fmt.Sprintf("%s (%d)", rule.text, rule.count))
		}
	}
	if applied != nil {
		r.raise(check.SamplesHandled.Found(strings.Join(applied, "; ")))
	}
}

func (r *review) noteSampling() {
	most := r.mostSamples()
	if sparse, _ := r.where(func(_ *result.Profile, f *facts) bool { return f.isSparse(most) }); sparse != nil {
		r.raise(check.SparseProfile.Found(most, sparse))
	}
	if mistimed, _ := r.where(func(_ *result.Profile, f *facts) bool { return f.mistimed }); mistimed != nil {
		r.raise(check.Mistimed.Found(mistimed))
	}
	if gapped, _ := r.where(func(_ *result.Profile, f *facts) bool { return f.skippedFall }); gapped != nil {
		r.raise(check.FallToZero.Found(gapped).ReviewIf(r.plan.testsWholeArea()))
	}
	if early, among := r.where(func(_ *result.Profile, f *facts) bool { return f.peakFirst }); early != nil {
		r.raise(check.PeakAtFirstSample.Found(len(early), among, early).ReviewIf(tooMany(len(early), among)))
	}
}

func (f *facts) isSparse(most int) bool { return 2*f.samples < most }

// noteEarlyEnds finds the subjects who left during a period, but too late to make it
// sparse: their last sample is early and measurable, and leaves much of the area out.
func (r *review) noteEarlyEnds() {
	most := r.mostSamples()
	isOpen := func(p *result.Profile, f *facts) bool {
		return p.Tlast == f.end && !f.isSparse(most) && (math.IsNaN(p.AUCinf) || p.AUClast < leastCoverage*p.AUCinf)
	}
	if open, _ := r.where(isOpen); open == nil || r.plan.Tau > 0 {
		return
	}
	ends := make([]float64, len(r.facts))
	for i, f := range r.facts {
		ends[i] = f.end
	}
	slices.Sort(ends)
	usual := ends[len(ends)/2]
	if short, _ := r.where(func(p *result.Profile, f *facts) bool { return isOpen(p, f) && f.end < leastSpan*usual }); short != nil {
		r.raise(check.ShortProfile.Found(usual, short).ReviewIf(r.plan.testsWholeArea()))
	}
}

// noteUnitOfTime doubts that bare times are hours, where an interval in hours was asked
// for, if every sample is as late as it would be in minutes.
func (r *review) noteUnitOfTime() {
	const earliest, latest = 4, 240
	if len(r.plan.extras) == 0 || r.profiles.TimeUnit != "" {
		return
	}
	if early, _ := r.where(func(_ *result.Profile, f *facts) bool { return f.first < earliest }); early != nil {
		return
	}
	if long, _ := r.where(func(_ *result.Profile, f *facts) bool { return f.end >= latest }); long != nil {
		r.raise(check.MayBeMinutes.Found(frame.Quote(r.plan.extras[0].name)))
	}
}

func tooMany(some, all int) bool { return float64(some)/float64(all) > toleratedShare }

// noteMissingParameters lists the profiles without a λz, and the outcomes that they lose by it.
func (r *review) noteMissingParameters() {
	lacking, _ := r.where(func(p *result.Profile, _ *facts) bool { return p.LambdaZPoints == 0 })
	lost := false
	for _, p := range lacking {
		for _, parameter := range r.plan.Parameters {
			if parameter.Tested && math.IsNaN(parameter.Of(p)) {
				lost = true
				r.Excluded = append(r.Excluded, labelsOf(p).Exclusion(parameter.Name, "has no λz"))
			}
		}
	}
	if lost || (lacking != nil && r.plan.Tau == 0) {
		r.raise(check.NoLambdaZ.Found(lacking))
	}
}

func (r *review) noteExtrapolation() {
	isShort := func(p *result.Profile, _ *facts) bool { return p.AUClast < leastCoverage*p.AUCinf }
	short, _ := r.where(isShort)
	if short != nil {
		estimated, _ := r.where(func(p *result.Profile, _ *facts) bool { return !math.IsNaN(p.AUCinf) })
		if tooMany(len(short), len(estimated)) {
			// An area that is cut off on purpose, as at 72 hours, is not meant to cover the rest.
			r.raise(check.LowCoverage.Found(len(short), len(estimated), short).ReviewIf(r.plan.testsWholeArea()))
		}
	}
	if poor, _ := r.where(func(p *result.Profile, _ *facts) bool { return p.AdjustedR2 < leastAdjustedR2 }); poor != nil {
		matters := r.plan.tests(vocab.FamilyHalfLife) ||
			(r.plan.tests(vocab.FamilyAUCinf) && slices.ContainsFunc(poor, func(p *result.Profile) bool { return isShort(p, nil) }))
		r.raise(check.PoorTerminalFit.Found(leastAdjustedR2, poor).ReviewIf(matters))
	}
}

// noteLowExposure compares each profile's area with the geometric mean of the other
// subjects' under the same treatment.
func (r *review) noteLowExposure() {
	type logSum struct{ sum, n float64 }
	type owner struct{ subject, treatment string }
	area := r.plan.Parameters[0]
	ofTreatment, ofSubject := map[string]logSum{}, make(map[owner]logSum, len(r.facts))
	for i := range r.profiles.List {
		if p := &r.profiles.List[i]; p.LeftOut == "" && area.Of(p) > 0 {
			x, all, own := math.Log(area.Of(p)), ofTreatment[p.Treatment], ofSubject[owner{p.Subject, p.Treatment}]
			ofTreatment[p.Treatment], ofSubject[owner{p.Subject, p.Treatment}] = logSum{all.sum + x, all.n + 1}, logSum{own.sum + x, own.n + 1}
		}
	}
	low, _ := r.where(func(p *result.Profile, _ *facts) bool {
		all, own := ofTreatment[p.Treatment], ofSubject[owner{p.Subject, p.Treatment}]
		return all.n > own.n && area.Of(p) < leastExposure*math.Exp((all.sum-own.sum)/(all.n-own.n))
	})
	if low != nil {
		r.raise(check.LowExposure.Found(frame.Quote(area.Name), low))
	}
}
