package plan

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"tostd/internal/compute"
	"tostd/internal/pipeline"
	"tostd/internal/result"
)

// ReadPilot analyses a file as `tostd run` does, and returns its one comparison.
func ReadPilot(ctx context.Context, pool *compute.Pool, job pipeline.Job) (*result.Record, error) {
	var pilot onlyRecord
	job.Stream = &pilot
	if isScaled(job.Settings) {
		// The pilot need not be a study that the planned method could decide.
		job.Settings.Decide.Method = result.MethodTOST
	}
	_, err := pipeline.Process(ctx, pool, job)
	switch {
	case pilot.surplus != nil:
		return nil, pilot.surplus
	case err != nil:
		return nil, fmt.Errorf("the pilot %s: %w", job.Path, err)
	case pilot.record == nil:
		return nil, refuse("%s holds no study named %q", job.Path, job.Study)
	case pilot.record.Status != result.StatusOK:
		return nil, fmt.Errorf("the pilot %s: %s", job.Path, pilot.record.Error)
	}
	return pilot.record, nil
}

// onlyRecord keeps the first record, and stops the analysis at a second.
type onlyRecord struct {
	record  *result.Record
	surplus error
}

func (o *onlyRecord) Write(records []result.Record) error {
	for _, record := range records {
		switch {
		case o.record == nil:
			// A writer may not keep the record's slices, so this is a deep copy.
			encoded, err := json.Marshal(record)
			if err = cmp.Or(err, json.Unmarshal(encoded, &o.record)); err != nil {
				return err
			}
			continue
		case record.Study != o.record.Study:
			o.surplus = refuse("the file holds several studies, such as %q and %q: choose the pilot with --study", o.record.Study, record.Study)
		default:
			o.surplus = refuse("the pilot has several comparisons, such as %q and %q against %q: choose one with --test",
				o.record.Test, record.Test, record.Reference)
		}
		return o.surplus
	}
	return nil
}

func (*onlyRecord) Close() error { return nil }

// takePilot assumes what the pilot found.
func (r Request) takePilot(a *Assumptions) error {
	pilot := r.Pilot
	own, known := pilotDesign(pilot)
	switch {
	case r.Design == "" && known && (own.repeats('R') || !isScaled(r.Settings)):
		a.Design = own
	case r.Design == "":
		a.note("The plan is for a %s study; --design chooses another.", a.Design.Name)
	}
	a.Alpha, a.Correlation = pilot.TOST.Level, pilot.Correlation
	for _, o := range pilot.Outcomes {
		a.Outcomes = append(a.Outcomes, Outcome{Name: o.Name, RatioPct: *o.RatioPct, LimitLowerPct: *o.LimitLowerPct, LimitUpperPct: *o.LimitUpperPct})
	}
	if len(a.Outcomes) == 1 {
		a.Correlation = [][]float64{{1}}
	}
	a.pilotSize = pilotSize(pilot, a.Design)

	var taken []string
	if !r.givesCVs() {
		taken = append(taken, "--cv")
		if err := a.takePilotCVs(pilot); err != nil {
			return err
		}
		if isScaled(r.Settings) {
			a.takeProductCVs(pilot)
		}
	}
	if len(r.Ratio) == 0 {
		taken = append(taken, "--ratio")
	}
	if len(r.Correlation) == 0 && len(a.Outcomes) > 1 {
		taken = append(taken, "--correlation")
	}
	if len(taken) > 0 {
		a.note("The estimates of the pilot %q are taken for the truth, with no allowance for their error. Replace them with %s.",
			pilot.Study, strings.Join(taken, ", "))
	}
	for _, warning := range pilot.Warnings {
		a.note("Pilot: %s", warning)
	}
	return nil
}

// pilotDesign finds the pilot's design among those that can be planned.
func pilotDesign(pilot *result.Record) (Design, bool) {
	name, first := pilot.Design, pilot.Outcomes[0]
	switch sequences := len(pilot.Sequences); {
	case name == "partial-replicate" && sequences == 3:
		name = "2x3x3"
	case name == "replicate" && sequences == 2:
		// Three periods leave under two degrees of freedom for each subject.
		if name = "2x2x4"; *first.DF < 2*float64(*first.N) {
			name = "2x2x3"
		}
	}
	design, err := designByName(name)
	return design, err == nil
}

// pilotSize counts the pilot's subjects. A summary gives only its degrees of
// freedom, which are read as those of the planned design.
func pilotSize(pilot *result.Record, design Design) Allocation {
	if own, _ := pilotDesign(pilot); own == design && len(pilot.Sequences) == design.Sequences {
		var allocation Allocation
		for _, sequence := range pilot.Sequences {
			allocation = append(allocation, sequence.N)
		}
		return allocation
	}
	switch first := pilot.Outcomes[0]; {
	case first.N != nil:
		return design.allocate(*first.N)
	case first.DF != nil:
		return design.withDF(*first.DF)
	}
	return nil
}

func (a *Assumptions) takePilotCVs(pilot *result.Record) error {
	if pilot.Outcomes[0].CVPct == nil {
		return a.deriveCVs(pilot)
	}
	switch parallel := pilot.Design == "parallel"; {
	case a.Design.isParallel() && !parallel:
		return refuse("a parallel study depends on the total CV, and the %s pilot gives only the within-subject CV: give --cv", pilot.Design)
	case !a.Design.isParallel() && parallel:
		a.note("The parallel pilot gives total CVs. Within-subject CVs are smaller, so the power is understated.")
	}
	for j, o := range pilot.Outcomes {
		a.Outcomes[j].CVPct = *o.CVPct
	}
	return nil
}

// takeProductCVs gives each product the CV that a replicate pilot found for it. One
// that was not repeated keeps the CV of the whole fit.
func (a *Assumptions) takeProductCVs(pilot *result.Record) {
	cv := func(w *result.Within) float64 {
		if w == nil || w.CVPct == nil {
			return 0
		}
		return *w.CVPct
	}
	for j, o := range pilot.Outcomes {
		a.Outcomes[j].CVTestPct, a.Outcomes[j].CVReferencePct = cv(o.WithinTest), cv(o.WithinReference)
	}
}

// deriveCVs works back from the standard errors of a summary.
func (a *Assumptions) deriveCVs(pilot *result.Record) error {
	for j, o := range pilot.Outcomes {
		if o.DF == nil {
			return refuse("the pilot's df is inf, so its size, and hence its CVs, are not known: give --cv")
		}
		a.Outcomes[j].CVPct = 100 * math.Sqrt(math.Expm1(o.SE*o.SE/a.Design.varianceRatio(a.Design.withDF(*o.DF))))
	}
	a.note("The pilot is a summary. Its CVs follow from its standard errors if it too was a %s study, of %d subjects.", a.Design.Name, a.pilotSize.Total())
	return nil
}
