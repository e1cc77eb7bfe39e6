package datafile

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"

	"tostd/internal/result"
)

// Parameters writes a row for each concentration profile, as CSV or as JSON lines.
type Parameters struct {
	out     io.Writer
	asJSON  bool
	studies result.ProfiledStudies
	// names are those of the figures; nil until the first study.
	names   []string
	buf     []byte
	figures []float64
	floats  FloatFormatter
}

var profileLabels = []string{"study", "subject", "period", "treatment"}

// NewParameters returns a writer to out.
func NewParameters(out io.Writer, asJSON bool) *Parameters {
	return &Parameters{out: out, asJSON: asJSON}
}

// Write writes the profiles of the records through to the underlying writer.
func (w *Parameters) Write(records []result.Record) error {
	for record := range w.studies.In(records) {
		w.buf = w.buf[:0]
		if err := w.setColumns(record); err != nil {
			return err
		}
		for i := range record.Profiles.List {
			p := &record.Profiles.List[i]
			w.figures = p.AppendFigures(w.figures[:0])
			if labels := [...]string{record.Study, p.Subject, p.Period, p.Treatment}; w.asJSON {
				w.object(labels[:], p.LeftOut)
			} else {
				w.row(labels[:])
			}
		}
		if _, err := w.out.Write(w.buf); err != nil {
			return err
		}
	}
	return nil
}

// Close does nothing, as nothing is held back.
func (w *Parameters) Close() error { return nil }

// setColumns takes the names of a study's figures. A CSV has those of its first study.
func (w *Parameters) setColumns(record *result.Record) error {
	extra, first := record.Profiles.Extra, w.names == nil
	switch {
	case !first && slices.Equal(w.names[len(result.ProfileColumns):], extra):
		return nil
	case !first && !w.asJSON:
		return fmt.Errorf("%s has other parameters than the files before it, so one table cannot hold them: list it on its own", record.Provenance.Input)
	}
	if w.names = slices.Concat(result.ProfileColumns, extra); !w.asJSON {
		for _, name := range slices.Concat(profileLabels, w.names) {
			w.buf = append(AppendText(w.buf, name, false), ',')
		}
		w.buf[len(w.buf)-1] = '\n'
	}
	return nil
}

func (w *Parameters) row(labels []string) {
	for _, label := range labels {
		w.buf = append(AppendText(w.buf, label, false), ',')
	}
	for j := range w.figures {
		w.figure(j, "")
		w.buf = append(w.buf, ',')
	}
	w.buf[len(w.buf)-1] = '\n'
}

func (w *Parameters) figure(j int, missing string) {
	switch x := w.figures[j]; {
	case !result.Number(x).Exists():
		w.buf = append(w.buf, missing...)
	case w.names[j] == result.ProfilePoints:
		w.buf = strconv.AppendInt(w.buf, int64(x), 10)
	default:
		w.buf = AppendNumber(w.buf, x, &w.floats)
	}
}

func (w *Parameters) object(labels []string, leftOut string) {
	text := func(s string, after byte) {
		quoted, _ := json.Marshal(s) // A string always can be.
		w.buf = append(append(w.buf, quoted...), after)
	}
	w.buf = append(w.buf, '{')
	for i, label := range labels {
		text(profileLabels[i], ':')
		text(label, ',')
	}
	for j, name := range w.names {
		text(name, ':')
		w.figure(j, "null")
		w.buf = append(w.buf, ',')
	}
	if leftOut != "" {
		text("left_out", ':')
		text(leftOut, ',')
	}
	w.buf = append(w.buf[:len(w.buf)-1], '}', '\n')
}
