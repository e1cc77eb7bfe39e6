package bench

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"tostd/internal/table"
	"tostd/internal/table/format"
)

// BenchmarkDataSet compares 100,000 studies in 1,000 parts with the same studies
// in one file, from Parquet to all outputs on two cores.
func BenchmarkDataSet(b *testing.B) {
	const parts, perPart = 1000, largeBatch / 1000
	writers := map[string]func(w io.Writer, first, studies int, seed uint64) error{summaries.name: writeSummaries, crossovers.name: writeCrossovers}
	eachKind(b, func(b *testing.B, tostd program, k kind) {
		file, set := k.input(b, largeBatch), b.TempDir()
		for i := range parts {
			var part bytes.Buffer
			err := writers[k.name](&part, i*perPart, perPart, seed)
			if err := errors.Join(err, os.WriteFile(filepath.Join(set, fmt.Sprintf("part-%d.parquet", i)), part.Bytes(), 0o666)); err != nil {
				b.Fatal(err)
			}
		}
		for b.Loop() {
			whole, divided := tostd.analyse(b, 2, file), tostd.analyse(b, 2, set)
			metrics(b, map[string]float64{
				"x-time":       divided.wall.Seconds() / whole.wall.Seconds(),
				"x-cpu":        divided.cpu.Seconds() / whole.cpu.Seconds(),
				"file-peak-MB": whole.peakMB,
				"peak-MB":      divided.peakMB,
			})
		}
	})
}

// BenchmarkShuffledDataSet deals the rows of the 2×2 studies over the parts at random.
func BenchmarkShuffledDataSet(b *testing.B) {
	tostd, file, set := build(b), crossovers.input(b, largeBatch), b.TempDir()
	if err := deal(b, file, set, 1000); err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		whole, divided := tostd.analyse(b, 2, file), tostd.analyse(b, 2, set)
		metrics(b, map[string]float64{"x-time": divided.wall.Seconds() / whole.wall.Seconds(), "x-cpu": divided.cpu.Seconds() / whole.cpu.Seconds()})
	}
}

// deal writes the shuffled rows of a file as so many parts in dir.
func deal(b *testing.B, file, dir string, parts int) error {
	source, err := format.Open(file, format.Options{})
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	all, indices := make([]table.Vector, len(source.Columns())), []int{}
	for j := range all {
		indices = append(indices, j)
	}
	err = source.Scan(b.Context(), indices, func(batch *table.Batch) error {
		for j, v := range batch.Cells {
			all[j].Numbers, all[j].Texts = append(all[j].Numbers, v.Numbers...), append(all[j].Texts, v.Texts...)
		}
		return nil
	})
	var columns []generatedColumn
	for j, column := range source.Columns() {
		if columns = append(columns, generatedColumn{column.Name, new(numbers)}); all[j].Texts != nil {
			columns[j].cells = new(texts)
		}
	}
	order := rand.New(rand.NewPCG(seed, 0)).Perm(len(all[0].Numbers))
	for i := 0; i < parts && err == nil; i++ {
		var part bytes.Buffer
		rows := order[i*len(order)/parts : (i+1)*len(order)/parts]
		err = writeParquet(&part, columns, len(rows), func(k int) {
			for j, column := range columns {
				switch cells := column.cells.(type) {
				case *texts:
					*cells = append(*cells, []byte(all[j].Texts[rows[k]]))
				case *numbers:
					*cells = append(*cells, all[j].Numbers[rows[k]])
				}
			}
		})
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, fmt.Sprintf("part-%d.parquet", i)), part.Bytes(), 0o666))
	}
	return err
}
