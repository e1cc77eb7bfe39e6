// Package report turns result records into tostd's outputs. Every output is a
// function of the sequence of records alone, however it is cut into chunks, and
// is written in bounded memory.
//
// The formats live in subpackages: datafile (JSON lines, CSV and Parquet), page
// (HTML) and terminal. Package wording holds the sentences that the last two share.
package report

import (
	"io"

	"tostd/internal/report/datafile"
	"tostd/internal/report/page"
	"tostd/internal/report/terminal"
	"tostd/internal/result"
)

// DetailLimit is the most studies for which the page has a full section each.
// Only then does it use Record.Detail.
const DetailLimit = page.DetailLimit

// Writer writes one output. It is not safe for concurrent use, but different
// writers may read the same records at once.
type Writer interface {
	// Write takes the next records in input order. It neither changes nor
	// keeps them, apart from their strings, the settings map, and the Detail and
	// Profiles, which nobody changes.
	Write(records []result.Record) error
	// Close completes the output. It does not close the underlying io.Writer.
	Close() error
}

// TextOptions describe the terminal that text is written for.
type TextOptions = terminal.Options

// NewJSONL writes results.jsonl: a JSON object a line.
func NewJSONL(w io.Writer) Writer { return datafile.NewJSONL(w) }

// NewCSV writes results.csv: a row for each study, comparison and outcome.
func NewCSV(w io.Writer) Writer { return datafile.NewCSV(w) }

// NewParquet writes results.parquet, which has the rows of results.csv.
func NewParquet(w io.Writer) (Writer, error) { return orError(datafile.NewParquet(w)) }

// NewCompactParquet writes the same table, compressed harder.
func NewCompactParquet(w io.Writer) (Writer, error) { return orError(datafile.NewCompactParquet(w)) }

func orError(parquet *datafile.Parquet, err error) (Writer, error) {
	if err != nil {
		return nil, err
	}
	return parquet, nil
}

// NewParametersCSV writes parameters.csv: a row for each concentration profile.
func NewParametersCSV(w io.Writer) Writer { return datafile.NewParameters(w, false) }

// NewParametersJSONL writes those rows as a JSON object a line.
func NewParametersJSONL(w io.Writer) Writer { return datafile.NewParameters(w, true) }

// NewParametersText writes them for a person at a terminal.
func NewParametersText(w io.Writer) Writer { return terminal.NewProfileWriter(w, terminal.Detect(w)) }

// NewHTML writes report.html, all of it on Close. The title names the input, and
// the tables are the files beside the page that have every study.
func NewHTML(w io.Writer, title string, tables ...string) Writer {
	return page.NewWriter(w, title, tables)
}

// NewText writes for a person at a terminal.
func NewText(w io.Writer, opts TextOptions) Writer { return terminal.NewWriter(w, opts) }

// TextOptionsFor returns the options that suit w: colour only on a terminal,
// and never with NO_COLOR set.
func TextOptionsFor(w io.Writer) TextOptions { return terminal.Detect(w) }

// ReadJSONL calls visit with each record of a results.jsonl, in order, until it
// returns an error.
func ReadJSONL(r io.Reader, visit func(result.Record) error) error {
	return datafile.ReadJSONL(r, visit)
}
