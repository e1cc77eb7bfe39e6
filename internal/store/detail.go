package store

import (
	"cmp"
	"encoding/json"

	"tostd/internal/result"
)

// detailWriter writes detailFile, which has a line for each record. That of a
// record without a result.Detail is {}.
type detailWriter struct{ encoder *json.Encoder }

func (w detailWriter) Write(records []result.Record) error {
	for i := range records {
		if err := w.encoder.Encode(cmp.Or(records[i].Detail, &result.Detail{})); err != nil {
			return err
		}
	}
	return nil
}

func (detailWriter) Close() error { return nil }

// readDetail reads the next line of detailFile into its record.
func readDetail(lines *json.Decoder, record *result.Record) error {
	var detail result.Detail
	err := lines.Decode(&detail)
	if detail.Subjects != nil || detail.PowerIfIdentical != nil {
		record.Detail = &detail
	}
	return err
}
