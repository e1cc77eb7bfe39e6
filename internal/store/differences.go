package store

import (
	"encoding/json"
	"math"

	"tostd/internal/result"
)

// storedDifferences is a line of differencesFile, which has one for each
// record. A missing value is null.
type storedDifferences struct {
	Subjects []string     `json:"subjects,omitempty"`
	Values   [][]*float64 `json:"values,omitempty"`
}

type differencesWriter struct{ encoder *json.Encoder }

func (w differencesWriter) Write(records []result.Record) error {
	for i := range records {
		if err := w.encoder.Encode(storeDifferences(records[i].Differences)); err != nil {
			return err
		}
	}
	return nil
}

func (differencesWriter) Close() error { return nil }

func storeDifferences(d *result.Differences) storedDifferences {
	if d == nil {
		return storedDifferences{}
	}
	stored := storedDifferences{Subjects: d.Subjects}
	for _, values := range d.Values {
		row := make([]*float64, len(values))
		for i := range values {
			if !math.IsNaN(values[i]) {
				row[i] = &values[i]
			}
		}
		stored.Values = append(stored.Values, row)
	}
	return stored
}

func (s storedDifferences) restore() *result.Differences {
	if s.Values == nil {
		return nil
	}
	d := &result.Differences{Subjects: s.Subjects}
	for _, row := range s.Values {
		values := make([]float64, len(row))
		for i, value := range row {
			values[i] = math.NaN()
			if value != nil {
				values[i] = *value
			}
		}
		d.Values = append(d.Values, values)
	}
	return d
}
