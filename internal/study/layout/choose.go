package layout

import (
	"context"
	"errors"
	"slices"
	"strings"

	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// previewRows bounds the rows that are read to tell whether a table holds concentrations.
const previewRows = 200_000

// Choose is Detect for a table whose rows can be read, which it may take for concentrations.
func Choose(ctx context.Context, source table.Source, s Settings) (*Plan, error) {
	if s.Layout == "" {
		found, err := holdsConcentrations(ctx, source, s)
		if err != nil {
			return nil, err
		}
		if found {
			s.Layout = Concentrations
		}
	}
	return Detect(source.Columns(), s)
}

// holdsConcentrations reports whether a table is in the concentrations layout. A
// header cannot always tell: with one time for each subject and period, as in a study
// of troughs, the concentration is itself the outcome. So the first rows are read.
func holdsConcentrations(ctx context.Context, source table.Source, s Settings) (bool, error) {
	p, timed := samplingPlan(source.Columns(), s)
	if !timed {
		return false, nil
	}
	for _, c := range p.roles[vocab.Time : vocab.Concentration+1] {
		if c.given && c.found() {
			return true, nil
		}
	}
	hasExposure := slices.ContainsFunc(p.names, func(name string) bool { return vocab.Classify(name).Kind == vocab.Primary })
	if p.sampleColumns != nil {
		asked, _ := FindOutcomes(p.Outcomes, "column", p.names)
		return !hasExposure && asked == nil && p.guessLayout() == Subjects, nil
	}
	if hasExposure && !p.has(vocab.Concentration) {
		return false, nil
	}
	return p.repeatsInTime(ctx, source)
}

// repeatsInTime reports whether some subject's period has rows for several times,
// in a table that does not list parameters such as Cmax.
func (p *Plan) repeatsInTime(ctx context.Context, source table.Source) (repeats bool, _ error) {
	var labels []int
	for _, c := range slices.Concat(p.roles[:vocab.Parameter], p.roles[vocab.Analyte:vocab.Specimen+1]) {
		labels = append(labels, c.columns...)
	}
	var parameters []int
	if !slices.ContainsFunc(p.names, vocab.IsConcentrationCode) {
		parameters = p.roles[vocab.Parameter].columns
	}
	columns := slices.Concat(labels, parameters, p.timeColumns())
	slices.Sort(columns)
	columns = slices.DeleteFunc(slices.Compact(columns), func(column int) bool { return p.header[column].Unreadable != "" })

	enough := errors.New("enough")
	times, seen, rows := map[string][]string{}, map[string]bool{}, 0
	err := source.Scan(ctx, columns, func(batch *table.Batch) error {
		cells := func(chosen []int, row int) (joined string) {
			for i, column := range columns {
				if slices.Contains(chosen, column) {
					joined += (*frame.Column)(&batch.Cells[i]).Text(row) + "\x00"
				}
			}
			return joined
		}
		timeColumns := p.timeColumns()
		for row := range batch.Rows {
			parameter := cells(parameters, row)
			if !seen[parameter] && slices.ContainsFunc(strings.Split(parameter, "\x00"), p.namesOutcome) {
				repeats = false
				return enough
			}
			seen[parameter] = true
			if repeats {
				continue
			}
			profile, time := cells(labels, row)+parameter, cells(timeColumns, row)
			if !slices.Contains(times[profile], time) {
				times[profile] = append(times[profile], time)
			}
			repeats = len(times[profile]) >= fewestTimes
		}
		if rows += len(batch.Rows); rows >= previewRows || (repeats && parameters == nil) {
			return enough
		}
		return nil
	})
	// A fault of the content will be met again, and reported then.
	if table.IsIO(err) {
		return false, err
	}
	return repeats, ctx.Err()
}

func (p *Plan) namesOutcome(parameter string) bool {
	asked := func(typed string) bool { return vocab.Find(typed, []string{parameter}) != nil }
	return vocab.Classify(parameter).Kind == vocab.Primary || slices.ContainsFunc(p.Outcomes, asked)
}
