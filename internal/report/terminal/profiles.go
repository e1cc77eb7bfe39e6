package terminal

import (
	"io"
	"slices"
	"strconv"

	"tostd/internal/report/wording"
	"tostd/internal/result"
	"tostd/internal/safetext"
)

// ProfileWriter writes a table of each study's profiles, with its warnings.
type ProfileWriter struct {
	out     io.Writer
	options Options
	begun   bool
}

// NewProfileWriter returns a writer to out.
func NewProfileWriter(out io.Writer, options Options) *ProfileWriter {
	return &ProfileWriter{out: out, options: options}
}

// Write takes the next records, one for each study.
func (w *ProfileWriter) Write(records []result.Record) error {
	for i := range records {
		r, s := &records[i], newScreen(w.options)
		if w.begun {
			s.blank()
		}
		w.begun = true
		s.line(s.paint(bold, safetext.Terminal(r.Study)))
		if r.Profiles == nil {
			s.prose(red, "Refused: ", safetext.Terminal(r.Error))
		} else {
			s.profiles(r.Profiles)
		}
		for _, e := range r.Excluded {
			s.prose(yellow, "Excluded: ", safetext.Terminal("subject "+e.Subject+": "+e.Reason))
		}
		for _, warning := range r.Warnings {
			s.prose(yellow, "Warning: ", safetext.Terminal(warning))
		}
		if _, err := io.WriteString(w.out, s.text.String()); err != nil {
			return err
		}
	}
	return nil
}

// Close does nothing, as nothing is held back.
func (*ProfileWriter) Close() error { return nil }

func (s *screen) profiles(all *result.Profiles) {
	caption := "Areas by the " + all.AUCRule + " rule"
	if all.TimeUnit != "" {
		caption += " · times in " + all.TimeUnit
	}
	if all.Unit != "" {
		caption += " · concentrations in " + safetext.Terminal(all.Unit)
	}
	s.prose(plain, "", caption)

	labels := []string{"subject", "period", "treatment"}
	names := slices.Concat(labels, result.ProfileColumns, all.Extra)
	table := make([]*column, len(names))
	for j, name := range names {
		table[j] = &column{title: safetext.Terminal(name), right: j >= len(labels)}
	}
	for i := range all.List {
		p := &all.List[i]
		cells := []string{p.Subject, p.Period, p.Treatment}
		for _, x := range p.AppendFigures(nil) {
			switch {
			case !result.Number(x).Exists():
				cells = append(cells, "–")
			case names[len(cells)] == result.ProfilePoints:
				cells = append(cells, strconv.Itoa(int(x)))
			default:
				cells = append(cells, wording.Significant(x, 4))
			}
		}
		for j, text := range cells {
			table[j].add(plain, safetext.Terminal(text))
		}
	}
	isEmpty := func(c *column) bool { return !slices.ContainsFunc(c.cells, func(x cell) bool { return x.text != "" }) }
	s.table(slices.DeleteFunc(table, isEmpty)...)
}
