package status

import (
	"context"
	"encoding/csv"
	"errors"
	"io"
	"os"
	"slices"
	"strings"

	"tostd/internal/safetext"
	"tostd/internal/store/durable"
	"tostd/internal/table"
	"tostd/internal/table/format"
)

var errNoResults = errors.New("it is not a table of results")

// scanParquet gives visit each row's cells in the named columns. Those of a column
// that the table lacks are empty, but it must have the first.
func scanParquet(ctx context.Context, path string, names []string, visit func([]string)) error {
	source, err := format.OpenContext(ctx, path, format.Options{})
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // It was only read.
	var columns, places []int
	for i, column := range source.Columns() {
		if place := slices.Index(names, column.Name); place >= 0 {
			columns, places = append(columns, i), append(places, place)
		}
	}
	if !slices.Contains(places, 0) {
		return errNoResults
	}
	row := make([]string, len(names))
	return source.Scan(ctx, columns, func(batch *table.Batch) error {
		for i := range batch.Rows {
			for j, cells := range batch.Cells {
				if row[places[j]] = ""; i < len(cells.Texts) {
					row[places[j]] = cells.Texts[i]
				}
			}
			visit(row)
		}
		return nil
	})
}

// scanCSV is scanParquet for results.csv, which needs none of the guesses about
// layout and encoding that an input does.
func scanCSV(ctx context.Context, path string, names []string, visit func([]string)) error {
	if err := durable.RefuseSpecial(path); err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }() // It was only read.
	lines := csv.NewReader(file)
	header, err := lines.Read()
	if err != nil || !slices.Contains(header, names[0]) {
		return errNoResults
	}
	row := make([]string, len(names))
	for ctx.Err() == nil {
		cells, err := lines.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		for i, column := range header {
			if place := slices.Index(names, column); place >= 0 {
				row[place] = strings.Clone(unguarded(cells[i]))
			}
		}
		visit(row)
	}
	return ctx.Err()
}

// unguarded removes the apostrophe that keeps a cell from being a formula.
func unguarded(cell string) string {
	if text, found := strings.CutPrefix(cell, "'"); found && safetext.Cell(text) == cell {
		return text
	}
	return cell
}
