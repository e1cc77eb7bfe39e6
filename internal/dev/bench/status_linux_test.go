package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/store"
	"tostd/internal/store/arrivals"
	"tostd/internal/store/outbox"
)

// BenchmarkStatus reads an outbox of one-study folders on two cores. One path in ten
// has two folders, and all are on record.
func BenchmarkStatus(b *testing.B) {
	tostd := build(b)
	for _, folders := range []int{smallBatch, largeBatch} {
		b.Run(fmt.Sprint(folders), func(b *testing.B) {
			dir := fillOutbox(b, tostd, folders)
			first := tostd.run(b, 2, "status", dir)
			for b.Loop() {
				indexed, overview := tostd.run(b, 2, "status", dir), tostd.run(b, 2, "status", dir, "--out", b.TempDir())
				metrics(b, map[string]float64{
					"first-s": first.wall.Seconds(), "first-cpu-s": first.cpu.Seconds(),
					"s": indexed.wall.Seconds(), "cpu-s": indexed.cpu.Seconds(), "peak-MB": indexed.peakMB,
					"overview-s": overview.wall.Seconds(), "overview-cpu-s": overview.cpu.Seconds(), "overview-MB": overview.peakMB,
				})
			}
		})
	}
}

// fillOutbox copies, under other names, what status reads of one real folder.
func fillOutbox(b *testing.B, tostd program, folders int) string {
	must := func(err error) {
		if err != nil {
			b.Fatal(err)
		}
	}
	dir, sample := b.TempDir(), b.TempDir()
	input := filepath.Join(sample, "SAMPLE.csv")
	must(os.WriteFile(input, []byte("outcome,estimate,se,df,cor_1,cor_2\nAUC,0.02,0.05,19,1,0.5\nCmax,0.03,0.06,19,0.5,1\n"), 0o666))
	tostd.run(b, 2, "run", input, "--out", sample)
	found, err := store.Find([]string{sample})
	must(err)
	files := map[string][]byte{}
	for _, name := range []string{store.ManifestFile, store.JSONLFile} {
		files[name], err = os.ReadFile(filepath.Join(found[0], name))
		must(err)
	}
	var name, folder string
	for i := range folders {
		n := i - (i+1)/11
		name = fmt.Sprintf("cro%02d/study-%06d.csv", n%20, n)
		folder = outbox.At(dir).Path(name, fmt.Sprintf("%016x", i), false)
		must(os.MkdirAll(folder, 0o777))
		rename := strings.NewReplacer(`"SAMPLE.csv"`, strconv.Quote(name), `"SAMPLE"`, fmt.Sprintf(`"study-%06d"`, n))
		for file, content := range files {
			must(os.WriteFile(filepath.Join(folder, file), []byte(rename.Replace(string(content))), 0o666))
		}
	}
	_, err = arrivals.At(dir).Add(b.Context(), arrivals.Sighting{Input: name, Folder: outbox.Folder{Path: folder}})
	must(err)
	return dir
}
