package batch

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/spf13/pflag"

	"tostd/internal/compute"
	"tostd/internal/result"
	"tostd/internal/settings"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// row is a subject's period in a simulated 2×2 study.
type row struct {
	subject, period int
	sequence        string
	auc, cmax       float64
}

type rows []row

// simulate numbers the subjects from first. The test product's ratio is exp(effect).
func simulate(first, subjects int, effect float64) (study rows) {
	random := rand.New(rand.NewPCG(uint64(first), uint64(subjects)))
	for subject := first; subject < first+subjects; subject++ {
		sequence, level := []string{"TR", "RT"}[subject%2], 0.3*random.NormFloat64()
		for period, treatment := range sequence {
			draw := func(typical float64) float64 {
				y := level + 0.1*random.NormFloat64() + 0.2*float64(period)
				if treatment == 'T' {
					y += effect
				}
				return math.Round(100*typical*math.Exp(y)) / 100
			}
			study = append(study, row{subject, period + 1, sequence, draw(900), draw(80)})
		}
	}
	return study
}

// lines writes the header, and the template for each row with its {fields} filled in.
func (study rows) lines(header, template string) string {
	text := []string{header}
	for _, r := range study {
		text = append(text, strings.NewReplacer(
			"{subject}", fmt.Sprint(r.subject), "{period}", fmt.Sprint(r.period), "{sequence}", r.sequence,
			"{treatment}", r.sequence[r.period-1:r.period], "{first}", r.sequence[:1], "{second}", r.sequence[1:],
			"{AUC}", fmt.Sprint(r.auc), "{Cmax}", fmt.Sprint(r.cmax),
		).Replace(template))
	}
	return strings.Join(text, "\n") + "\n"
}

// columns writes the fields of those names.
func (study rows) columns(names string) string {
	return study.lines(names, "{"+strings.ReplaceAll(names, ",", "},{")+"}")
}

func (study rows) whole() string { return study.columns("subject,sequence,period,treatment,AUC,Cmax") }

func (study rows) inPeriod(period int) rows {
	return slices.DeleteFunc(slices.Clone(study), func(r row) bool { return r.period != period })
}

// estimate is the textbook one for AUC: half the gap between the sequences' mean
// differences of periods.
func (study rows) estimate() float64 {
	sums, counts := map[string]float64{}, map[string]float64{}
	for pair := range slices.Chunk(study, 2) {
		sums[pair[0].sequence] += math.Log(pair[0].auc / pair[1].auc)
		counts[pair[0].sequence]++
	}
	return (sums["TR"]/counts["TR"] - sums["RT"]/counts["RT"]) / 2
}

// files has contents by name.
type files map[string]string

func (f files) write(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "drop")
	for name, content := range f {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func written(write func(io.Writer) io.Closer) string {
	var packed bytes.Buffer
	must(0, write(&packed).Close())
	return packed.String()
}

func (f files) zip() string {
	return written(func(w io.Writer) io.Closer {
		archive := zip.NewWriter(w)
		for _, name := range slices.Sorted(maps.Keys(f)) {
			must(io.WriteString(must(archive.Create(name)), f[name]))
		}
		return archive
	})
}

func (f files) tar() string {
	return written(func(w io.Writer) io.Closer {
		archive := tar.NewWriter(w)
		for _, name := range slices.Sorted(maps.Keys(f)) {
			must(0, archive.WriteHeader(&tar.Header{Name: name, Size: int64(len(f[name])), Mode: 0o644}))
			must(io.WriteString(archive, f[name]))
		}
		return archive
	})
}

func gzipped(content string) string {
	return written(func(w io.Writer) io.Closer {
		stream := gzip.NewWriter(w)
		must(io.WriteString(stream, content))
		return stream
	})
}

func zstandard(content string) string {
	return string(must(zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))).EncodeAll([]byte(content), nil))
}

// answer is all that a run said.
type answer struct {
	records []result.Record
	faults  error
}

func (a *answer) Write(records []result.Record) error {
	a.records = append(a.records, records...)
	return nil
}

func (*answer) Close() error { return nil }

func (a *answer) String() string {
	var text strings.Builder
	for _, r := range a.records {
		fmt.Fprintf(&text, "study %s: %s%s\n", r.Study, r.Decision, r.Error)
		for _, c := range r.Checks {
			fmt.Fprintf(&text, "  %s: %s\n", c.Code, c.Message)
		}
	}
	if a.faults != nil {
		text.WriteString(a.faults.Error())
	}
	return text.String()
}

func analyse(t *testing.T, path, flags string) *answer {
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	parsed := settings.Bind(set)
	must(0, set.Parse(strings.Fields(flags)))
	pool := must(compute.Open(t.Context(), compute.Config{Workers: 1}))
	defer func() { must(0, pool.Close()) }()
	got := new(answer)
	run := Run{
		Pool: pool, Output: &Output{Stream: got}, Progress: io.Discard,
		Settings: func(string) (settings.Analysis, error) { return settings.Resolve(must(parsed())) },
	}
	inputs, faults := run.List([]string{path}, nil)
	got.faults = errors.Join(append(faults, run.Files(t.Context(), inputs))...)
	return got
}

// example is a delivery, and what must come of it.
type example struct {
	name  string
	files files
	// path is what is run, within the files' folder.
	path, flags string
	// decides has the studies that must be decided as 2×2, in order, and no other may be.
	decides []rows
	refuses bool
	review  bool
	// says has pieces of what must be said.
	says []string
}

func checkExamples(t *testing.T, examples []example) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			got := analyse(t, filepath.Join(e.files.write(t), e.path), e.flags)
			decided := slices.DeleteFunc(slices.Clone(got.records), func(r result.Record) bool { return r.Status != result.StatusOK })
			if refused := got.faults != nil || len(decided) < len(got.records); refused != e.refuses || len(decided) != len(e.decides) {
				t.Fatalf("want %d decisions, and a refusal: %t; got\n%s", len(e.decides), e.refuses, got)
			}
			for i, r := range decided {
				auc, want := r.Outcomes[0], e.decides[i]
				if math.Abs(auc.Estimate-want.estimate()) > 1e-10 || *auc.DF != float64(len(want)/2-2) || r.NeedsReview != e.review {
					t.Errorf("want %v with %d df, and review: %t; got %v with %v\n%s", want.estimate(), len(want)/2-2, e.review, auc.Estimate, *auc.DF, got)
				}
			}
			for _, piece := range e.says {
				if !strings.Contains(got.String(), piece) {
					t.Errorf("%q is not in\n%s", piece, got)
				}
			}
		})
	}
}
