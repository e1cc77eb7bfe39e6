package report_test

import (
	"bytes"
	"errors"
	"io"
	"maps"
	"math"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"tostd/internal/dev/testenv"
	"tostd/internal/report"
	"tostd/internal/result"
)

func readBack(t testing.TB, jsonl string) []result.Record {
	t.Helper()
	var records []result.Record
	err := report.ReadJSONL(strings.NewReader(jsonl), func(r result.Record) error {
		records = append(records, r)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return records
}

func wantAll(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in:\n%.2000s", phrase, text)
		}
	}
}

func wantNone(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(text, phrase) {
			t.Errorf("the output has %q", phrase)
		}
	}
}

// A merge of shards relies on this.
func TestRecordsReadBackGiveTheSameFilesHoweverTheyAreCut(t *testing.T) {
	overflow := analysed("bad \xff name", 20, 0, estimate{"AUC\xfe", 800, 1})
	overflow.Flagged = []result.Flag{{Subject: "1", Outcome: "AUC\xfe", RobustZ: math.Inf(1)}}
	overflow.Outcomes[0].CVPct = new(math.Inf(1))
	for _, records := range [][]result.Record{nil, {ticlopidine()}, append(assorted(), overflow, withText("\xff")[2]), batch(1100)} {
		merged := readBack(t, render(t, "jsonl", records...))
		for i := range merged {
			merged[i].Detail = records[i].Detail
		}
		for format, open := range formats {
			var got bytes.Buffer
			if err := writeAll(open, &got, 3, merged); err != nil {
				t.Fatal(err)
			}
			want := render(t, format, records...)
			if format == "jsonl" { // JSON cannot bring back what was not finite.
				want = regexp.MustCompile(`,"\w+_pct":null`).ReplaceAllString(want, "")
				want = strings.Replace(want, `"robust_z":null`, `"robust_z":0`, 1)
			}
			if got.String() != want {
				t.Errorf("%s of %d records differs after a trip through JSON", format, len(records))
			}
		}
	}
}

func TestWritersNeitherChangeNorKeepRecords(t *testing.T) {
	for format, open := range formats {
		records := assorted()
		var out bytes.Buffer
		w, err := open(&out)
		if err != nil {
			t.Fatal(err)
		}
		if err := w.Write(records); err != nil {
			t.Fatal(err)
		}
		if !reflect.DeepEqual(records, assorted()) {
			t.Errorf("%s changed its records", format)
		}
		for _, r := range records {
			clear(r.Outcomes)
			clear(r.Warnings)
			clear(r.Checks)
			clear(r.OtherTests)
		}
		clear(records)
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		if out.String() != render(t, format, assorted()...) {
			t.Errorf("%s kept its records", format)
		}
	}
}

var errDiskFull = errors.New("no space left on device")

// fullDisk fails once, after room bytes, so that a later write cannot report
// an error that was dropped.
type fullDisk struct {
	room   int
	failed bool
}

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.failed || len(p) <= d.room {
		d.room -= len(p)
		return len(p), nil
	}
	d.failed = true
	return d.room, errDiskFull
}

func TestEveryWriteErrorIsReturned(t *testing.T) {
	for _, records := range [][]result.Record{nil, batch(120)} {
		for format, open := range formats {
			size := len(render(t, format, records...))
			for _, room := range []int{0, 3, size / 3, size / 2, size - 9, size - 1} {
				if room < 0 || room >= size {
					continue
				}
				if err := writeAll(open, &fullDisk{room: room}, 50, records); !errors.Is(err, errDiskFull) {
					t.Errorf("%s with room for %d of %d bytes: got %v", format, room, size, err)
				}
			}
		}
	}
}

func TestNoOutputClaimsADifference(t *testing.T) {
	claim := regexp.MustCompile(`(?i)not (bio)?equivalent|in-?equivalen|non-?equivalen|\bdiffer(s|ent)?\b|shows? a difference`)
	for _, format := range []string{"html", "text", "csv", "jsonl"} {
		for _, records := range [][]result.Record{assorted(), batch(60)} {
			if found := claim.FindString(render(t, format, records...)); found != "" {
				t.Errorf("%s says %q", format, found)
			}
		}
	}
}

func TestAnyFiguresCanBeReported(t *testing.T) {
	extreme := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-1, 1), rapid.SampledFrom([]float64{0, math.Inf(1), math.Inf(-1), math.NaN()}))
	testenv.Property(t, func(rt *rapid.T) {
		r := crossover("any", 8, "AUC", "Cmax")
		r.Scale = rapid.SampledFrom([]result.Scale{result.ScaleLog, result.ScaleRaw}).Draw(rt, "scale")
		o := &r.Outcomes[1]
		figures := []*float64{
			&o.Estimate, &o.SE, &o.PValue, &o.MarginLower, &o.MarginUpper, &o.TOST.Lower, &o.TOST.Upper, &o.AlphaTOST.Upper,
			o.CVPct, o.MeanTest, r.AlphaTOST.LevelError, (*float64)(&r.Detail.Differences[0][0]), (*float64)(&r.Detail.Differences[1][6]),
		}
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, len(figures)-1), 1, 4).Draw(rt, "which") {
			*figures[i] = extreme.Draw(rt, "figure")
		}
		for _, format := range []string{"html", "text"} {
			if err := writeAll(formats[format], io.Discard, 2, []result.Record{r, r}); err != nil {
				rt.Fatal(err)
			}
		}
	})
}

func liveBytes() float64 {
	runtime.GC()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc)
}

// BenchmarkStream gives each format's time for a four-outcome study in a batch
// of 100,000, and the memory that the writer holds at the end.
func BenchmarkStream(b *testing.B) {
	const studies = 100_000
	records := batch(studies)
	for _, format := range []string{"jsonl", "csv", "parquet", "html", "text"} {
		b.Run(format, func(b *testing.B) {
			var w report.Writer
			for b.Loop() {
				keep := func(out io.Writer) (_ report.Writer, err error) {
					w, err = formats[format](out)
					return w, err
				}
				if err := writeAll(keep, io.Discard, 1000, records); err != nil {
					b.Fatal(err)
				}
			}
			held := liveBytes()
			runtime.KeepAlive(w)
			w = nil
			b.ReportMetric((held-liveBytes())/1e6, "MB-held")
			b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*studies), "µs/study")
		})
	}
}

func BenchmarkOneStudy(b *testing.B) {
	records := []result.Record{ticlopidine()}
	for _, format := range slices.Sorted(maps.Keys(formats)) {
		b.Run(format, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := writeAll(formats[format], io.Discard, 1, records); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
