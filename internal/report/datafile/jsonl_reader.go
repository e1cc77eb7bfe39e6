package datafile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"tostd/internal/check"
	"tostd/internal/result"
)

// ReadJSONL calls visit with each record in turn, and stops at its first error. A
// line that is not a whole record of this schema is an error that names it.
func ReadJSONL(r io.Reader, visit func(result.Record) error) error {
	lines := bufio.NewReaderSize(r, 64<<10)
	for number := 1; ; number++ {
		line, readErr := lines.ReadBytes('\n')
		if readErr != nil && !errors.Is(readErr, io.EOF) {
			return readErr
		}
		if len(bytes.TrimSpace(line)) > 0 {
			record, err := decode(line)
			if err != nil {
				return fmt.Errorf("line %d is not a result record: %w", number, err)
			}
			if err := visit(record); err != nil {
				return err
			}
		}
		if readErr != nil {
			return nil
		}
	}
}

// decode checks what the writers of the other formats rely on.
func decode(line []byte) (result.Record, error) {
	var r result.Record
	if err := json.Unmarshal(line, &r); err != nil {
		return r, err
	}
	if r.Checks == nil {
		// The first release stored warnings without codes.
		findings := make([]check.Finding, len(r.Warnings))
		for i, warning := range r.Warnings {
			findings[i] = check.Unclassified.Found(warning)
		}
		r.AddChecks(findings)
	}
	switch {
	case r.Schema != result.Schema:
		return r, fmt.Errorf("it has schema %d, and this version reads schema %d", r.Schema, result.Schema)
	case r.Status == result.StatusError:
		return r, nil
	case r.Status != result.StatusOK:
		return r, fmt.Errorf("its status %q is unknown", r.Status)
	case r.TOST == nil || r.AlphaTOST == nil || len(r.Outcomes) == 0:
		return r, errors.New("it lacks tost, alpha_tost or outcomes")
	}
	for _, test := range r.OtherTests {
		if len(test.Outcomes) != len(r.Outcomes) {
			return r, fmt.Errorf("its test %q has %d of its %d outcomes", test.Method, len(test.Outcomes), len(r.Outcomes))
		}
	}
	if _, found := r.TestBy(r.Method); !found {
		return r, fmt.Errorf("it lacks the test of its method %q", r.Method)
	}
	return r, nil
}
