// Package pipeline analyses one input, for run, watch and verify alike.
//
// Studies stream through in batches: while one goroutine reads and another
// writes, the compute pool fits and solves. Records come out in input order,
// and only a few batches exist at a time.
package pipeline

import (
	"tostd/internal/check"
	"tostd/internal/delivery"
	"tostd/internal/report"
	"tostd/internal/settings"
	"tostd/internal/store"
)

// Job is one input and where its results go.
type Job struct {
	// Path is the file to read. It must not change during the job.
	Path string
	// Members, unless nil, are the files of an input that is a folder, each with
	// the Path to read. They stand in place of Path, and SHA256 is their Hash.
	Members []delivery.Member
	// Caveats are findings about where the input lay, for every decided study.
	Caveats []check.Finding
	// Name is what the results call the input, with slashes. A file without a
	// study column names its study after it.
	Name string
	// SHA256 is the file's hash in hexadecimal. Process computes a file's if it is empty.
	SHA256   string
	Settings settings.Analysis

	// Study, if set, is the only study to analyse.
	Study string
	// Shard, if set, chooses the part to analyse once the studies are counted.
	Shard func(studies int) store.Part

	// Folder, if set, receives the outputs and then the manifest.
	Folder store.Sink
	// Stream, if set, receives the records and is not closed. A file that
	// cannot be read appears in it as one refused study.
	Stream report.Writer
	// Progress, if set, is called as rows are read and as studies are finished,
	// one call at a time. The total is 0 until the studies have been counted.
	Progress func(done, total int)
}
