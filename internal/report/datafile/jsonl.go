package datafile

import (
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strconv"

	"tostd/internal/check"
	"tostd/internal/result"
)

// flushSize bounds the buffer however many records come at once.
const flushSize = 128 << 10

// JSONL writes a JSON object a line. The fields that every record has are encoded
// by hand, which takes 7.5 µs of processor time for four outcomes, against 17 µs
// with encoding/json (BenchmarkJSONEncoders). A batch has a single writer, so that
// time limits it on many cores. Other fields go through encoding/json: see laterFields.
type JSONL struct {
	out io.Writer
	encoder
	// settings is the map that encodedSettings was made from.
	settings        map[string]result.Setting
	encodedSettings []byte
}

// NewJSONL returns a writer to out.
func NewJSONL(out io.Writer) *JSONL { return &JSONL{out: out} }

// Write writes the records through to the underlying writer, in whole lines.
func (w *JSONL) Write(records []result.Record) error {
	for i := range records {
		if w.record(&records[i]); w.err != nil {
			return fmt.Errorf("encoding the result of study %q: %w", records[i].Study, w.err)
		}
		w.provenance(&records[i].Provenance)
		w.raw("}\n")
		if len(w.buf) >= flushSize || i == len(records)-1 {
			_, err := w.out.Write(w.buf)
			w.buf = w.buf[:0]
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// Close has nothing left to write.
func (w *JSONL) Close() error { return nil }

func (e *encoder) record(r *result.Record) {
	e.integer(`{"schema":`, int64(r.Schema))
	e.text(`,"study":`, r.Study)
	e.text(`,"status":`, string(r.Status))
	e.textIfSet(`,"error":`, r.Error)
	e.textIfSet(`,"test":`, r.Test)
	e.textIfSet(`,"reference":`, r.Reference)
	e.textIfSet(`,"design":`, r.Design)
	e.textIfSet(`,"model":`, r.Model)
	e.textIfSet(`,"layout":`, r.Layout)
	e.textIfSet(`,"scale":`, string(r.Scale))
	e.textIfSet(`,"method":`, string(r.Method))
	e.textIfSet(`,"decision":`, string(r.Decision))
	if r.Approximate {
		e.raw(`,"approximate":true`)
	}
	if r.Rounding != nil {
		e.integer(`,"rounding":`, int64(*r.Rounding))
	}
	if r.TOST != nil {
		e.tost(r.TOST)
	}
	if r.AlphaTOST != nil {
		e.alphaTOST(r.AlphaTOST)
	}
	if len(r.Outcomes) > 0 {
		array(e, `,"outcomes":`, r.Outcomes, (*encoder).outcome)
	}
	if len(r.Correlation) > 0 {
		array(e, `,"correlation":`, r.Correlation, func(e *encoder, row *[]float64) { e.numbers("", *row) })
	}
	if len(r.Sequences) > 0 {
		array(e, `,"sequences":`, r.Sequences, (*encoder).sequence)
	}
	array(e, `,"excluded":`, r.Excluded, (*encoder).exclusion)
	if len(r.Flagged) > 0 {
		array(e, `,"flagged":`, r.Flagged, (*encoder).flag)
	}
	if len(r.Ignored) > 0 {
		e.texts(`,"ignored":`, r.Ignored)
	}
	e.texts(`,"warnings":`, r.Warnings)
	array(e, `,"checks":`, r.Checks, (*encoder).finding)
	e.boolean(`,"needs_review":`, r.NeedsReview)
	e.later(reflect.ValueOf(r).Elem(), laterRecordFields)
}

func (e *encoder) finding(f *check.Finding) {
	e.text(`{"code":`, f.Code)
	e.boolean(`,"review":`, f.Review)
	e.text(`,"message":`, f.Message)
	e.raw("}")
}

func (e *encoder) tost(t *result.TOST) {
	e.text(`,"tost":{"decision":`, string(t.Decision))
	e.number(`,"level":`, t.Level)
	e.numberOrNull(`,"size":`, t.Size)
	e.raw("}")
}

func (e *encoder) alphaTOST(a *result.AlphaTOST) {
	e.text(`,"alpha_tost":{"decision":`, string(a.Decision))
	e.text(`,"status":`, string(a.Status))
	e.numberOrNull(`,"level":`, a.Level)
	e.numberOrNull(`,"level_error":`, a.LevelError)
	if a.Lambda == nil {
		e.raw(`,"lambda":null`)
	} else {
		e.numbers(`,"lambda":`, a.Lambda)
	}
	e.raw("}")
}

func (e *encoder) outcome(o *result.Outcome) {
	e.text(`{"name":`, o.Name)
	if o.N == nil {
		e.raw(`,"n":null`)
	} else {
		e.integer(`,"n":`, int64(*o.N))
	}
	e.numberOrNull(`,"df":`, o.DF)
	e.number(`,"estimate":`, o.Estimate)
	e.number(`,"se":`, o.SE)
	e.number(`,"p_value":`, o.PValue)
	e.number(`,"margin_lower":`, o.MarginLower)
	e.number(`,"margin_upper":`, o.MarginUpper)
	e.numberIfSet(`,"ratio_pct":`, o.RatioPct)
	e.numberIfSet(`,"limit_lower_pct":`, o.LimitLowerPct)
	e.numberIfSet(`,"limit_upper_pct":`, o.LimitUpperPct)
	e.numberIfSet(`,"mean_test":`, o.MeanTest)
	e.numberIfSet(`,"mean_reference":`, o.MeanReference)
	e.numberIfSet(`,"cv_pct":`, o.CVPct)
	e.textIfSet(`,"cv_kind":`, o.CVKind)
	e.interval(`,"tost":`, &o.TOST)
	e.interval(`,"alpha_tost":`, &o.AlphaTOST)
	if o.Components != nil {
		e.marshal(`,"variance_components":`, o.Components)
	}
	e.withinIfSet(`,"within_test":`, o.WithinTest)
	e.withinIfSet(`,"within_reference":`, o.WithinReference)
	e.later(reflect.ValueOf(o).Elem(), laterOutcomeFields)
	e.raw("}")
}

func (e *encoder) withinIfSet(key string, w *result.Within) {
	if w == nil {
		return
	}
	e.raw(key)
	if w.CVPct == nil {
		e.number(`{"sd":`, w.SD)
	} else {
		e.number(`{"cv_pct":`, *w.CVPct)
		e.number(`,"sd":`, w.SD)
	}
	e.integer(`,"df":`, int64(w.DF))
	e.integer(`,"n":`, int64(w.N))
	if len(w.LeftOut) > 0 {
		e.texts(`,"left_out":`, w.LeftOut)
	}
	e.raw("}")
}

func (e *encoder) interval(key string, i *result.Interval) {
	e.raw(key)
	e.number(`{"lower":`, i.Lower)
	e.number(`,"upper":`, i.Upper)
	e.boolean(`,"within":`, i.Within)
	e.numberIfSet(`,"lower_pct":`, i.LowerPct)
	e.numberIfSet(`,"upper_pct":`, i.UpperPct)
	e.raw("}")
}

func (e *encoder) sequence(s *result.SequenceCount) {
	e.text(`{"sequence":`, s.Sequence)
	e.integer(`,"n":`, int64(s.N))
	e.raw("}")
}

func (e *encoder) exclusion(x *result.Exclusion) {
	e.text(`{"subject":`, x.Subject)
	e.textIfSet(`,"outcome":`, x.Outcome)
	e.text(`,"reason":`, x.Reason)
	e.raw("}")
}

func (e *encoder) flag(f *result.Flag) {
	e.text(`{"subject":`, f.Subject)
	e.text(`,"outcome":`, f.Outcome)
	e.number(`,"robust_z":`, f.RobustZ)
	e.raw("}")
}

func (w *JSONL) provenance(p *result.Provenance) {
	w.text(`,"provenance":{"input":`, p.Input)
	w.text(`,"input_sha256":`, p.InputSHA256)
	w.text(`,"version":`, p.Version)
	w.textIfSet(`,"backend":`, p.Backend)
	w.raw(`,"seed":`)
	w.buf = strconv.AppendUint(w.buf, p.Seed, 10)
	w.integer(`,"points":`, p.Points)
	w.sharedSettings(p.Settings)
	w.text(`,"time":`, p.Time)
	w.raw("}")
}

// sharedSettings encodes a map only when it differs from the previous record's.
func (w *JSONL) sharedSettings(settings map[string]result.Setting) {
	identical := reflect.ValueOf(settings).Pointer() == reflect.ValueOf(w.settings).Pointer()
	if w.encodedSettings != nil && (identical || maps.Equal(settings, w.settings)) {
		w.buf = append(w.buf, w.encodedSettings...)
		return
	}
	start := len(w.buf)
	w.raw(`,"settings":{`)
	separator := ""
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		w.text(separator, name)
		w.text(`:{"value":`, settings[name].Value)
		w.text(`,"origin":`, string(settings[name].Origin))
		w.raw("}")
		separator = ","
	}
	w.raw("}")
	w.settings, w.encodedSettings = settings, append(w.encodedSettings[:0], w.buf[start:]...)
}
