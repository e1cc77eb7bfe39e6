package nca

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"tostd/internal/result"
)

// Reading is a sample as the file gives it.
type Reading struct {
	// Time is the actual time and Nominal the planned one. Either is NaN where the
	// file lacks it, but not both.
	Time, Nominal float64
	// Concentration is 0 if the sample is BelowLimit. A missing sample is no Reading.
	Concentration float64
	BelowLimit    bool
	// Row is its number in the file.
	Row int64
}

// Planned gives the nominal time, or failing that the actual one.
func (r Reading) Planned() float64 {
	if math.IsNaN(r.Nominal) {
		return r.Time
	}
	return r.Nominal
}

// Study gathers the profiles of one study.
type Study struct {
	plan *Plan
	// hours is the length of the file's unit of time.
	hours       float64
	keepSamples bool

	profiles result.Profiles
	// facts has an entry for each profile.
	facts []facts
	// curve and nominals are reused by each profile.
	curve    curve
	nominals []Reading
	handled  handled
}

// facts holds what the checks need to know of a profile beyond its parameters.
type facts struct {
	// samples counts those after the dose; start and end are the times of the first and last of all.
	samples    int
	start, end float64
	// first is the time of the first sample after the dose.
	first float64

	allBLQ, highPredose, peakFirst, skippedFall, mistimed bool
}

// handled counts the samples and profiles to which a stated rule was applied.
type handled struct {
	belowLimit, missing, nominal, moved, earlier, assumed int
}

// Units are those of a study's columns. Time and Concentration are empty where the file has none.
type Units struct {
	Time, Concentration string
	// Hours is the length of the unit of time, or 0 if that is not known.
	Hours float64
}

// NewStudy makes room for so many profiles. Their samples are kept only on request.
func (p *Plan) NewStudy(profiles int, units Units, keepSamples bool) *Study {
	s := &Study{plan: p, hours: cmp.Or(units.Hours, 1), keepSamples: keepSamples, facts: make([]facts, 0, profiles)}
	s.profiles = result.Profiles{TimeUnit: units.Time, Unit: units.Concentration, AUCRule: string(p.Rule), List: make([]result.Profile, 0, profiles)}
	for _, e := range p.extras {
		s.profiles.Extra = append(s.profiles.Extra, e.name)
	}
	return s
}

// RepeatError refuses a profile that has two samples for one time.
type RepeatError struct {
	Labels
	Time float64
	// First and Second are their rows in the file.
	First, Second int64
}

func (e *RepeatError) Error() string {
	return fmt.Sprintf("%s has the time %g twice (rows %d and %d)", e.Labels, e.Time, e.First, e.Second)
}

// Add analyses a profile, of which so many samples are absent. It reorders the
// readings, and does not keep them.
func (s *Study) Add(labels Labels, readings []Reading, absent int) error {
	s.handled.missing += absent
	if err := s.order(labels, readings); err != nil {
		return err
	}
	p := result.Profile{
		Subject: labels.Subject, Period: labels.Period, Treatment: labels.Treatment,
		Cmax: missing, Tmax: missing, Clast: missing, Tlast: missing, AUClast: missing,
		LambdaZ: missing, Intercept: missing, AdjustedR2: missing, HalfLife: missing, AUCinf: missing,
	}
	if n := len(s.plan.extras); n > 0 {
		p.Extra = slices.Repeat([]float64{missing}, n)
	}
	hasPredose, err := s.trace(labels, readings)
	if err != nil {
		return err
	}
	f := facts{samples: len(s.curve) - 1, mistimed: slices.ContainsFunc(s.curve, s.isMistimed)}
	if f.samples > 0 {
		f.start, f.first, f.end = readings[0].Time, s.curve[1].Time, readings[len(readings)-1].Time
		if !hasPredose {
			s.assumePredose()
		}
		s.measure(&p, &f, hasPredose)
	}
	if s.keepSamples {
		if p.Samples = slices.Clone(s.curve); !hasPredose {
			p.Samples = p.Samples[1:]
		}
	}
	s.profiles.List, s.facts = append(s.profiles.List, p), append(s.facts, f)
	return nil
}

// order gives every reading both its times, sorts them, and refuses the impossible.
func (s *Study) order(labels Labels, readings []Reading) error {
	s.nominals = s.nominals[:0]
	for i := range readings {
		r := &readings[i]
		if math.IsNaN(r.Time) {
			r.Time = r.Nominal
			s.handled.nominal++
		}
		if math.IsNaN(r.Nominal) {
			r.Nominal = r.Time
		} else {
			s.nominals = append(s.nominals, Reading{Time: r.Nominal, Row: r.Row})
		}
		if r.Concentration < 0 {
			return fmt.Errorf("%s has the negative concentration %g at time %g (row %d): correct it, or if it is a code give --missing %[2]g",
				labels, r.Concentration, r.Time, r.Row)
		}
	}
	// Two profiles that were taken for one may differ in every actual time.
	return cmp.Or(sortByTime(labels, readings), sortByTime(labels, s.nominals))
}

func sortByTime(labels Labels, readings []Reading) error {
	slices.SortFunc(readings, func(a, b Reading) int {
		if a.Time < b.Time || (a.Time == b.Time && a.Row < b.Row) {
			return -1
		}
		return 1
	})
	for i := 1; i < len(readings); i++ {
		if a, b := readings[i-1], readings[i]; a.Time == b.Time {
			return &RepeatError{labels, a.Time, a.Row, b.Row}
		}
	}
	return nil
}

// trace makes the curve of sorted readings. Its first sample is at time 0: the
// last pre-dose one, or a placeholder if there is none.
func (s *Study) trace(labels Labels, readings []Reading) (hasPredose bool, err error) {
	firstPlanned := math.Inf(1)
	for _, r := range readings {
		if r.Nominal > 0 {
			firstPlanned = min(firstPlanned, r.Nominal)
		}
	}
	s.curve = append(s.curve[:0], result.Sample{})
	var predoseTime float64
	for _, r := range readings {
		sample := result.Sample{Time: r.Time, Nominal: r.Nominal, Concentration: r.Concentration, BelowLimit: r.BelowLimit}
		if r.BelowLimit {
			s.handled.belowLimit++
		}
		switch {
		case r.Nominal > 0 && r.Time > 0:
			s.curve = append(s.curve, sample)
		case r.Nominal > 0 || r.Time >= firstPlanned || len(s.curve) > 1:
			return false, fmt.Errorf("%s has the actual time %g for the nominal time %g (row %d), but both must count from that period's dose: "+
				"correct it, or choose one column with --column time=NAME --column nominal_time=none", labels, r.Time, r.Nominal, r.Row)
		default:
			if hasPredose {
				s.handled.earlier++
			}
			sample.Time, sample.Nominal = 0, 0
			s.curve[0], predoseTime, hasPredose = sample, r.Time, true
		}
	}
	if predoseTime != 0 {
		s.handled.moved++
	}
	return hasPredose, nil
}

// isMistimed reports whether a sample's actual and nominal times differ by a factor
// of two and by an hour, as a slip of a digit, a date or a unit makes them.
func (s *Study) isMistimed(x result.Sample) bool {
	gap := math.Abs(x.Time - x.Nominal)
	return gap*s.hours > 1 && gap >= min(x.Time, x.Nominal)
}

// interval gives the part of the curve that has the peak: at steady state, the
// samples that were drawn or planned within the dosing interval.
func (s *Study) interval() curve {
	tau := s.plan.Tau / s.hours
	if end := slices.IndexFunc(s.curve, func(x result.Sample) bool { return tau > 0 && min(x.Time, x.Nominal) > tau }); end >= 0 {
		return s.curve[:end]
	}
	return s.curve
}

// assumePredose leaves zero at time 0, or at steady state puts the interval's lowest value there.
func (s *Study) assumePredose() {
	s.handled.assumed++
	if within := s.interval()[1:]; s.plan.Tau > 0 && len(within) > 0 {
		lowest := slices.MinFunc(within, func(a, b result.Sample) int { return cmp.Compare(a.Concentration, b.Concentration) })
		s.curve[0].Concentration = lowest.Concentration
	}
}

func (s *Study) measure(p *result.Profile, f *facts, hasPredose bool) {
	c, within, rule := s.curve, s.interval(), s.plan.Rule
	if len(within) == 1 {
		f.samples = 0
		return
	}
	peak := 1
	if hasPredose {
		peak = 0
	}
	for i := peak; i < len(within); i++ {
		if c[i].Concentration > c[peak].Concentration {
			peak = i
		}
	}
	if p.Cmax, p.Tmax = c[peak].Concentration, c[peak].Time; p.Cmax == 0 {
		f.allBLQ = true
		return
	}
	last := len(c) - 1
	for c[last].Concentration == 0 {
		last--
	}
	p.Clast, p.Tlast = c[last].Concentration, c[last].Time
	p.AUClast, f.skippedFall = c[:last+1].area(rule)
	c[peak+1:].fitTerminal(p)
	if s.plan.Tau == 0 {
		p.AUCinf = p.AUClast + p.Clast/p.LambdaZ
		f.highPredose, f.peakFirst = PredoseTooHigh(c[0].Concentration/p.Cmax), peak == 1
	}
	for i, e := range s.plan.extras {
		if e.atEnd {
			p.Extra[i] = c.at(e.to/s.hours, rule, p)
		} else {
			p.Extra[i] = c.partialArea(e.from/s.hours, e.to/s.hours, rule, p)
		}
	}
}
