package pipeline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"tostd/engine"
	"tostd/internal/compute"
	"tostd/internal/decide"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/study"
	"tostd/internal/version"
)

// analyser turns the studies of one job into records. It is safe for concurrent use.
type analyser struct {
	settings   settings.Analysis
	keepDetail bool
	// provenance is what every record of the job starts from.
	provenance result.Provenance
	described  describedSettings
	primary    decide.PrimaryOutcomes
}

func newAnalyser(job Job, now time.Time) *analyser {
	return &analyser{settings: job.Settings, provenance: result.Provenance{
		Input:       job.Name,
		InputSHA256: job.SHA256,
		Version:     version.Version,
		Seed:        job.Settings.Seed,
		Settings:    job.Settings.Describe(),
		Time:        now.UTC().Format(time.RFC3339),
	}}
}

// fitter is a study before its fit, such as a *study.Raw.
type fitter interface {
	Fit(keepDetail bool) ([]study.Comparison, error)
}

// study gives a record for each comparison. Its error is the machine's: what is
// wrong with the study, and even a panic, becomes a refused record.
func (a *analyser) study(ctx context.Context, e *engine.Engine, name string, raw fitter) (records []result.Record, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			records, err = []result.Record{a.refusal(name, fmt.Errorf("a fault in tostd stopped the analysis of this study: %v", cause))}, nil
		}
	}()
	comparisons, err := raw.Fit(a.keepDetail)
	if err != nil {
		return []result.Record{a.refusal(name, err)}, nil
	}
	records = make([]result.Record, len(comparisons))
	for i := range comparisons {
		if err := a.comparison(ctx, e, name, &comparisons[i], &records[i]); err != nil {
			// A GPU stops each study once. The next try need not fit it again, unless this
			// one may have added to the detail.
			if again, ok := raw.(*rawStudy); ok && !a.keepDetail {
				again.fitted = comparisons
			}
			return nil, err
		}
		records[i].Profiles = comparisons[i].Profiles
	}
	return records, nil
}

func (a *analyser) refusal(name string, cause error) result.Record {
	return result.Record{Schema: result.Schema, Study: name, Status: result.StatusError, Error: cause.Error(), Provenance: a.provenance}
}

// comparison decides c, and fills in its record.
func (a *analyser) comparison(ctx context.Context, e *engine.Engine, name string, c *study.Comparison, record *result.Record) error {
	if a.settings.Study.NCA.ListOnly {
		*record = a.record(name, c)
		return nil
	}
	refuse := func(cause error) error {
		*record = a.refusal(name, cause)
		record.Test, record.Reference = c.Test, c.Reference
		return nil
	}
	margins, err := a.settings.Margins(c.Outcomes)
	if err != nil {
		return refuse(err)
	}
	alpha, alphaOrigin := a.settings.AlphaFor(c.Alpha)
	*record = a.record(name, c)
	question := &decide.Case{Options: a.settings.Decide, Fit: c, Margins: margins, Alpha: alpha, Engine: e}
	if err = decide.Decide(ctx, question, record); err == nil {
		err = a.primary.Check(ctx, question, record)
	} else if errors.Is(err, compute.ErrStopped) {
		a.primary.Foresee(ctx, question)
	}
	if err == nil && a.keepDetail {
		err = decide.Appraise(ctx, question, record)
	}
	if decide.IsRefusal(err) {
		return refuse(err)
	} else if err != nil {
		return err
	}
	record.Provenance.Backend = e.Backend()
	record.Provenance.Settings = a.described.with(a.provenance.Settings, settingsFromData(c, margins, alpha, alphaOrigin))
	return nil
}

// record holds what is known of a comparison before it is decided.
func (a *analyser) record(name string, c *study.Comparison) result.Record {
	r := result.Record{
		Schema: result.Schema, Study: name, Status: result.StatusOK,
		Test: c.Test, Reference: c.Reference, Design: c.Design, Model: c.Model, Layout: c.Layout, Approximate: c.Approximate,
		Correlation: c.Correlation, Sequences: c.Sequences, Excluded: c.Excluded, Flagged: c.Flagged, Ignored: c.Ignored,
		Provenance: a.provenance, Detail: c.Detail,
	}
	r.AddChecks(c.Checks)
	r.AddChecks(a.settings.Checks)
	return r
}
