package bench

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"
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
