package contents

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/delivery"
	"tostd/internal/delivery/archive"
	"tostd/internal/delivery/join"
	"tostd/internal/study/vocab"
	"tostd/internal/table/format"
)

// These bound the look at a series, which comes before any analysis.
const (
	outlinedRows  = 100_000
	outlinedBytes = 64 << 20
)

// Relate is the [delivery.Relater]. A file that cannot be read shows nothing.
func Relate(files fs.FS, names []string) delivery.Relation {
	return relateSeries(len(names), func(i int) *outline {
		info, err := fs.Stat(files, names[i])
		if err != nil || !info.Mode().IsRegular() || info.Size() > outlinedBytes {
			return nil
		}
		file, err := files.Open(names[i])
		if err != nil {
			return nil
		}
		defer func() { _ = file.Close() }()
		content, seeks := file.(io.ReaderAt)
		if !seeks {
			return nil
		}
		return readOutline(context.Background(), archive.File{Name: names[i], Content: io.NewSectionReader(content, 0, info.Size())})
	})
}

// relateSeries gives the first thing that two neighbours show.
func relateSeries(files int, read func(i int) *outline) delivery.Relation {
	var before *outline
	for i := range min(files, delivery.MaxRelated) {
		next := read(i)
		if next == nil {
			continue
		}
		if before != nil {
			if relation := before.relation(next); relation != delivery.Unclear {
				return relation
			}
		}
		before = next
	}
	return delivery.Unclear
}

// outline is what the first rows of a file are of.
type outline struct {
	columns []string
	// timed says that a profile has many rows.
	timed   bool
	first   uint64
	rows    map[uint64]bool
	studies map[string]bool
	// subjects has the least and the greatest number that follows each prefix.
	subjects map[string][2]int
}

// readOutline gives nil for anything but a table with rows of subjects.
func readOutline(ctx context.Context, file archive.File) *outline {
	unpacker := archive.Unpacker{Wanted: func(string) bool { return true }, MaxBytes: outlinedBytes}
	defer func() { _ = unpacker.Close() }()
	if unpacked, packed, err := unpacker.Unpack(ctx, file); err != nil || packed && (len(unpacked) != 1 || unpacked[0].Content == nil) {
		return nil
	} else if packed {
		file = unpacked[0]
	}
	source, err := format.OpenReader(ctx, file.Content, file.Content.Size(), format.Options{})
	if err != nil {
		return nil
	}
	defer func() { _ = source.Close() }()
	t := join.Table{Source: source}
	if !t.Has(vocab.Subject) {
		return nil
	}
	o := &outline{timed: t.Has(vocab.Time) || t.Has(vocab.NominalTime), rows: map[uint64]bool{}, studies: map[string]bool{}, subjects: map[string][2]int{}}
	for _, column := range t.Columns() {
		o.columns = append(o.columns, strings.ToLower(column.Name))
	}
	slices.Sort(o.columns)
	rows := 0
	_ = eachKey(ctx, t, func(key rowKey) error { // The rows before any fault will do.
		if o.add(key); rows == outlinedRows {
			return errors.New("enough")
		}
		rows++
		return nil
	})
	if rows == 0 {
		return nil
	}
	return o
}

func (o *outline) add(key rowKey) {
	if len(o.rows) == 0 {
		o.first = key.hash()
	}
	o.rows[key.hash()], o.studies[key.study] = true, true
	prefix := strings.TrimRight(key.subject, "0123456789")
	number, _ := strconv.Atoi(key.subject[len(prefix):]) // Labels without a number count as 0.
	span, seen := o.subjects[prefix]
	if !seen {
		span = [2]int{number, number}
	}
	o.subjects[prefix] = [2]int{min(span[0], number), max(span[1], number)}
}

func (o *outline) relation(next *outline) delivery.Relation {
	repeated := shared(o.rows, next.rows)
	switch {
	case o.first == next.first && !o.timed && 2*repeated > min(len(o.rows), len(next.rows)):
		return delivery.Unrelated
	// The cut may go through one profile.
	case repeated > 1 || repeated == 1 && !o.timed || !slices.Equal(o.columns, next.columns):
		return delivery.Unclear
	case o.studies[""] && o.runsOnIn(next) || !o.studies[""] && shared(o.studies, next.studies) > 0:
		return delivery.Pieces
	}
	return delivery.Unclear
}

// runsOnIn tells subjects 1 to 12 and 13 to 24 from 101 to 124 and 201 to 224.
func (o *outline) runsOnIn(next *outline) bool {
	const dropouts = 3
	for prefix, ours := range o.subjects {
		if theirs, found := next.subjects[prefix]; found && max(ours[0], theirs[0])-min(ours[1], theirs[1]) <= 1+dropouts {
			return true
		}
	}
	return false
}
