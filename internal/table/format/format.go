// Package format opens a data file as a table, telling its format by content.
//
// Errors leave the file's name to the caller. Those for which table.IsIO
// holds are faults of the machine; the others are faults of the content.
package format

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"tostd/internal/table"
	"tostd/internal/table/delimited"
)

// Options overrides what is otherwise detected. A format ignores the options
// that do not apply to it.
type Options struct {
	Sheet    string // name of a workbook's sheet, or of a SAS transport file's data set
	Decimal  string // "point" or "comma", for numbers stored as text
	Encoding string // of text and SAS files

	// Wanted, if not nil, tells the header of the data from those of a
	// workbook's other tables. It is asked only when Sheet is empty.
	Wanted func([]table.Column) bool
	// Fallback, if not nil, takes its place where no table is wanted.
	Fallback func([]table.Column) bool
	// Yields, if not nil, tells the wanted headers that come after those of Fallback.
	Yields func([]table.Column) bool
	// Adds, if not nil, tells whether another sheet has values that the one read lacks.
	Adds func(read, other []table.Column) bool
}

// Check reports options that no file could be read with.
func (o Options) Check() error {
	if o.Decimal != "" && o.Decimal != "point" && o.Decimal != "comma" {
		return fmt.Errorf("--decimal %q is unknown; give point or comma", o.Decimal)
	}
	_, err := table.Encoding(o.Encoding)
	return err
}

// Open opens the file at path and reads its header.
func Open(path string, options Options) (table.Source, error) {
	return OpenContext(context.Background(), path, options)
}

// OpenContext is Open for a caller that may give up: a workbook or a transport
// file is read through once before its header is known. The context holds for
// the life of the source.
func OpenContext(ctx context.Context, path string, options Options) (table.Source, error) {
	file, closer, err := openFile(ctx, path)
	if err != nil {
		return nil, err
	}
	source, err := read(file, options)
	if err != nil {
		_ = closer.Close() // nothing was written
		return nil, err
	}
	source.closer = closer
	return source, nil
}

// OpenReader is OpenContext for size bytes that are no file of their own, such
// as a member of an archive. Closing the source leaves the reader open.
func OpenReader(ctx context.Context, reader io.ReaderAt, size int64, options Options) (table.Source, error) {
	source, err := read(table.NewFile(ctx, reader, size), options)
	if err != nil {
		return nil, err
	}
	source.closer = io.NopCloser(nil)
	return source, nil
}

func openFile(ctx context.Context, path string) (*table.File, io.Closer, error) {
	// Opening a pipe would wait for its writer, so look first.
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, &table.IOError{Err: err}
	}
	if !info.Mode().IsRegular() {
		return nil, nil, errors.New("this is not a regular file; save the data to one first")
	}
	handle, err := os.Open(path)
	if err != nil {
		return nil, nil, &table.IOError{Err: err}
	}
	if info, err = handle.Stat(); err != nil {
		return nil, nil, &table.IOError{Err: errors.Join(err, handle.Close())}
	}
	return table.NewFile(ctx, handle, info.Size()), handle, nil
}

func read(file *table.File, options Options) (*opened, error) {
	source, err := readHeader(file, options)
	if err = file.Blame(err); err != nil {
		return nil, err
	}
	numbers := &numberParser{Source: source, decimal: options.Decimal}
	if text, ok := source.(*delimited.Source); ok {
		numbers.separator = text.Separator
	}
	return &opened{numberParser: numbers, file: file}, nil
}

func readHeader(file *table.File, options Options) (table.Source, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	if file.Size() > table.MaxFileBytes {
		return nil, table.TooLarge("the file", table.MaxFileBytes)
	}
	format, err := identify(file)
	if err != nil {
		return nil, err
	}
	return format.open(file, options)
}

// opened owns the file, and tells a failed read from damaged content.
type opened struct {
	*numberParser
	file   *table.File
	closer io.Closer
}

func (o *opened) Scan(ctx context.Context, columns []int, visit func(*table.Batch) error) error {
	header := o.Columns()
	for _, i := range columns {
		if reason := header[i].Unreadable; reason != "" {
			return fmt.Errorf("column %q cannot be read: %s", header[i].Name, reason)
		}
	}
	return o.file.Blame(o.numberParser.Scan(ctx, columns, func(batch *table.Batch) error {
		if err := o.file.Blame(ctx.Err()); err != nil {
			return err
		}
		return visit(batch)
	}))
}

func (o *opened) Close() error { return errors.Join(o.numberParser.Close(), o.closer.Close()) }
