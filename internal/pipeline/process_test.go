package pipeline

import (
	"context"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"tostd/internal/compute"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/store"
	"tostd/internal/study"
)

// quickStudies has so many studies of one outcome, which need no integration.
func quickStudies(n int) string {
	var text strings.Builder
	text.WriteString("study,outcome,estimate,se,df,cor_1\n")
	for i := range n {
		fmt.Fprintf(&text, "s%d,AUC,%g,0.05,inf,1\n", i, float64(i%3)/10)
	}
	return text.String()
}

func TestRecordsKeepTheirOrderAcrossBatches(t *testing.T) {
	const n = 5*compute.CPUBatch + 1
	job := newJob(t, quickStudies(n), settings.Layer{})
	var stream collector
	var lastDone, lastTotal int
	job.Stream, job.Progress = &stream, func(done, total int) { lastDone, lastTotal = done, total }
	summary := must(Process(t.Context(), newPool(t, 4), job))
	for i, record := range stream.records {
		if record.Study != fmt.Sprint("s", i) {
			t.Fatalf("record %d is study %s", i, record.Study)
		}
	}
	// 0.2 + 1.645 × 0.05 is beyond the margin; 0 and 0.1 are not.
	if len(stream.records) != n || summary.Studies != n || summary.NotShown != n/3 || summary.Equivalent != n-n/3 {
		t.Errorf("%d records, summary %+v", len(stream.records), summary)
	}
	if lastDone != n || lastTotal != n {
		t.Errorf("progress ended at %d of %d", lastDone, lastTotal)
	}
}

func TestAStudyDependsOnNeitherItsNameNorItsNeighbours(t *testing.T) {
	const header = "study,outcome,estimate,se,df,cor_1,cor_2\n"
	rows := func(name string, se, df float64) string {
		return fmt.Sprintf("%[1]s,AUC,0.02,%[2]g,%[3]g,1,0.7\n%[1]s,Cmax,-0.05,0.1,%[3]g,0.7,1\n", name, se, df)
	}
	alone := recordsOf(t, newJob(t, header+rows("alone", 0.09, 17.5), settings.Layer{}), 1)[0]
	among := recordsOf(t, newJob(t, header+rows("a", 0.2, 8)+rows("b", 0.05, 17.5)+rows("c", 0.09, 17.5), settings.Layer{}), 1)[2]
	among.Study, among.Provenance.InputSHA256, among.Provenance.Time = alone.Study, alone.Provenance.InputSHA256, alone.Provenance.Time
	if !reflect.DeepEqual(alone, among) {
		t.Errorf("alone: α* = %v; among others: %v", *alone.AlphaTOST.Level, *among.AlphaTOST.Level)
	}
}

// streamFunc is a Stream that calls itself.
type streamFunc func() error

func (f streamFunc) Write([]result.Record) error { return f() }
func (streamFunc) Close() error                  { return nil }

func TestAStalledWriterHoldsTheSolversBack(t *testing.T) {
	const bound = queuedStudies
	job := newJob(t, quickStudies(3*bound), settings.Layer{})
	var solved atomic.Int64
	reached := make(chan struct{})
	job.Progress = func(done, _ int) {
		if before := solved.Swap(int64(done)); before < bound && done == bound {
			close(reached)
		}
	}
	stop := errors.New("stop")
	job.Stream = streamFunc(func() error {
		<-reached
		time.Sleep(50 * time.Millisecond) // room to overshoot
		return stop
	})
	_, err := Process(t.Context(), newPool(t, 2), job)
	if !errors.Is(err, stop) || errors.As(err, new(*InputError)) || solved.Load() != bound {
		t.Errorf("solved %d studies, want %d; error %v", solved.Load(), bound, err)
	}
}

// fullDisk is a store.Sink whose files take no bytes.
type fullDisk struct{}

var errFull = errors.New("no space left")

func (d fullDisk) Create(string) (io.WriteCloser, error) { return d, nil }
func (fullDisk) Write([]byte) (int, error)               { return 0, errFull }
func (fullDisk) Close() error                            { return nil }

func TestOnlyTheInputsOwnFaultsRejectIt(t *testing.T) {
	const header = "study,outcome,estimate,se,df,cor_1\n"
	for _, c := range []struct {
		name, text string
		change     func(job *Job, cancel func())
		rejected   bool
	}{
		{"empty", "", nil, true},
		{"no layout", "colour,shape\nred,round\n", nil, true},
		{"every study refused", header + "a,AUC,0,-1,20,1\nb,AUC,0,0,20,1\n", nil, true},
		{"vanished", quickStudies(1), func(job *Job, _ func()) { job.Path, job.SHA256 = job.Path+".gone", "00" }, false},
		{"full disk", quickStudies(1), func(job *Job, _ func()) { job.Folder = fullDisk{} }, false},
		{"full disk midway", quickStudies(2 * compute.CPUBatch), func(job *Job, _ func()) { job.Folder = fullDisk{} }, false},
		{"cancelled while reading", quickStudies(1), func(job *Job, cancel func()) { job.Progress = func(int, int) { cancel() } }, false},
		{"cancelled while solving", quickStudies(2 * compute.CPUBatch), func(job *Job, cancel func()) {
			job.Progress = func(done, _ int) {
				if done > 0 {
					cancel()
				}
			}
		}, false},
	} {
		t.Run(c.name, func(t *testing.T) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			job := newJob(t, c.text, settings.Layer{})
			if c.change != nil {
				c.change(&job, cancel)
			}
			_, err := Process(ctx, newPool(t, 2), job)
			if err == nil || errors.As(err, new(*InputError)) != c.rejected {
				t.Errorf("got %T %v; want rejected = %v", err, err, c.rejected)
			}
		})
	}
}

func TestAShardOfRefusalsIsNoRejection(t *testing.T) {
	job := newJob(t, quickStudies(1)+"bad,AUC,0,-1,20,1\n", settings.Layer{})
	job.Shard = func(int) store.Part { return store.Part{First: 1, End: 2} }
	if records := recordsOf(t, job, 1); len(records) != 1 || records[0].Study != "bad" || records[0].Status != result.StatusError {
		t.Errorf("got %+v", records)
	}
}

type panickingStudy struct{}

func (panickingStudy) Fit(bool) ([]study.Comparison, error) { panic("index out of range") }

func TestAPanicRefusesItsStudy(t *testing.T) {
	job := newJob(t, "", settings.Layer{})
	records, err := newAnalyser(job, time.Now()).study(t.Context(), newEngine(job), "s", panickingStudy{})
	if err != nil || len(records) != 1 || records[0].Status != result.StatusError || !strings.Contains(records[0].Error, "index out of range") {
		t.Errorf("got %+v, %v", records, err)
	}
}
