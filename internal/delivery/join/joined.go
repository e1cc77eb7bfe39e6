package join

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
	"tostd/internal/table"
)

// Joined is a table of values with the columns that others gave it.
type Joined struct {
	Table
	// Used names those others.
	Used []string
	// Refusals and Findings are by the label of the study that they are about.
	// Those under "" are about every study.
	Refusals map[string]error
	Findings map[string][]check.Finding
}

// To joins values to those of the others that describe them, if any do.
func To(ctx context.Context, values Table, others []Table, covariates []string) (Joined, error) {
	j := Joined{Table: values, Refusals: map[string]error{}, Findings: map[string][]check.Finding{}}
	if !values.Has(vocab.Subject) {
		return j, nil
	}
	exposures := closest(values, others, isExposure)
	if len(exposures) > 0 && values.Named("USUBJID") != none && !values.Has(vocab.Treatment) {
		return j, j.exposure(ctx, exposures, closest(values, others, isDemographics), covariates)
	}
	if lists := closest(values, others, isList); len(lists) > 0 {
		return j, j.randomisation(ctx, lists, covariates)
	}
	return j, nil
}

// subject identifies a subject in both tables.
type subject struct{ study, key string }

// link says how a row of values finds its further cells.
type link struct {
	// study is -1 unless both tables name the study.
	study, subject int
	// keys are the further columns whose cells match gets.
	keys  []int
	added []string
	// match gives a cell for each of added. Its error follows the subject's name.
	match func(who subject, keys []string) ([]string, error)
}

func (l link) columns() []int { return append([]int{l.study, l.subject}, l.keys...) }

// find takes the cells of columns. A row that is no subject's gets nothing.
func (l link) find(cells []string) (subject, []string, error) {
	who := newSubject(cells[0], cells[1])
	if _, isStatistic := vocab.IsStatistic(cells[1]); cells[1] == "" || isStatistic {
		return who, nil, nil
	}
	found, err := l.match(who, cells[2:])
	return who, found, err
}

func newSubject(study, label string) subject {
	return subject{strings.ToLower(study), vocab.SubjectKey(label)}
}

// survey is what a link makes of all the rows.
type survey struct {
	// faults has the first of each study, and failed counts the rows with one.
	faults map[string]error
	failed int
	// studies gives the study of each subject who has values.
	studies map[subject]string
}

func (l link) survey(ctx context.Context, values Table) (survey, error) {
	s := survey{faults: map[string]error{}, studies: map[subject]string{}}
	err := values.Each(ctx, append([]int{values.Column(vocab.Study)}, l.columns()...), func(_ int64, cells []string) error {
		study := cells[0]
		who, _, err := l.find(cells[1:])
		if s.studies[who] = study; err != nil {
			if s.failed++; s.faults[study] == nil {
				s.faults[study] = fmt.Errorf("subject %s %w", frame.Quote(cells[2]), err)
			}
		}
		return nil
	})
	return s, err
}

// apply adds the link's columns, and names the join. Labels has everyone whom the
// used tables give a treatment.
func (j *Joined) apply(l link, s survey, used []Table, labels map[subject]string) {
	var on []string
	for _, column := range l.columns() {
		if column != none {
			on = append(on, j.columnName(column))
		}
	}
	j.Used, j.Refusals = names(used), s.faults
	j.note("", check.Joined.Found(frame.Quote(j.Name), frame.List(j.Used), frame.List(on), frame.List(l.added)))

	j.noteAbsent(s, used[0].Name, labels)
	header := slices.Clone(j.Columns())
	for _, name := range l.added {
		header = append(header, table.Column{Name: name})
	}
	j.Source = &widened{Source: j.Source, link: l, header: header}
}

// noteAbsent names those of the other table's subjects who have no values.
func (j *Joined) noteAbsent(s survey, other string, labels map[subject]string) {
	studies, absent := map[string]string{}, map[string][]string{}
	for who, study := range s.studies {
		if known, seen := studies[who.study]; seen && known != study {
			study = ""
		}
		studies[who.study] = study
	}
	for who, label := range labels {
		study, hasValues := studies[who.study]
		if _, found := s.studies[who]; !found && hasValues {
			absent[study] = append(absent[study], label)
		}
	}
	for _, study := range slices.Sorted(maps.Keys(absent)) {
		slices.SortFunc(absent[study], frame.CompareLabels)
		j.note(study, check.SubjectsWithoutValues.Found(frame.Quote(other), frame.Quote(j.Name), frame.List(absent[study])))
	}
}

func (j *Joined) note(study string, finding check.Finding) {
	j.Findings[study] = append(j.Findings[study], finding)
}

// nameFor names an added column, so that a --column that was meant for the other table holds.
func (j *Joined) nameFor(role vocab.Role) string {
	if given := j.Given[role.String()]; !strings.EqualFold(given, "none") {
		return cmp.Or(given, role.String())
	}
	return role.String()
}

func names(tables []Table) (list []string) {
	for _, t := range tables {
		list = append(list, t.Name)
	}
	return list
}

// widened is a source with a link's columns after its own.
type widened struct {
	table.Source
	link   link
	header []table.Column
}

func (w *widened) Columns() []table.Column { return w.header }

func (w *widened) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	own := len(w.header) - len(w.link.added)
	scanned, at := distinct(append(ownColumns(columns, own), w.link.columns()...))
	keys, previous := make([]string, len(at)-len(columns)), []string(nil)
	var found []string
	out := table.Batch{Cells: make([]table.Vector, len(columns))}
	return w.Source.Scan(ctx, scanned, func(batch *table.Batch) error {
		passOn(&out, batch, at)
		for row := range batch.Rows {
			if readCells(keys, batch, at[len(columns):], row); !slices.Equal(keys, previous) {
				_, found, _ = w.link.find(keys) // The survey has refused the study of a row that fails.
				previous = append(previous[:0], keys...)
			}
			for i, column := range columns {
				if column < own {
					continue
				}
				text, number := "", math.NaN()
				if found != nil {
					text = found[column-own]
					parsed := table.ParseNumber(text)
					if number = parsed.WithPoint; parsed.Spelling == table.Comma {
						number = parsed.WithComma
					}
				}
				v := &out.Cells[i]
				v.Texts, v.Numbers = append(v.Texts, text), append(v.Numbers, number)
			}
		}
		return visit(&out)
	})
}

// ownColumns has none in place of each added column.
func ownColumns(columns []int, own int) []int {
	asked := slices.Clone(columns)
	for i, column := range asked {
		if column >= own {
			asked[i] = none
		}
	}
	return asked
}

// passOn gives out the source's own columns, and empties the added ones.
func passOn(out, batch *table.Batch, at []int) {
	out.Rows = batch.Rows
	for i, vector := range out.Cells {
		if out.Cells[i] = (table.Vector{Numbers: vector.Numbers[:0], Texts: vector.Texts[:0]}); at[i] != none {
			out.Cells[i] = batch.Cells[at[i]]
		}
	}
}
