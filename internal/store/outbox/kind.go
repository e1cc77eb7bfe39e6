package outbox

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
)

// The fixed names in an outbox and its folders.
const (
	RejectedDir   = "rejected"
	InputDir      = "input"
	ManifestFile  = "manifest.json"
	RejectionFile = "error.json"
	RejectionText = "error.txt"
	JSONLFile     = "results.jsonl"
	CSVFile       = "results.csv"
	ParquetFile   = "results.parquet"
	ReportFile    = "report.html"
)

// StateDir holds the records that outlast a process. A rejection that is tried again
// moves to a folder in it, which is named RetryingPrefix and a random word until the
// input is back in the inbox, and then RetriedPrefix and that word.
const (
	StateDir       = ".tostd"
	RetryingPrefix = "retrying-"
	RetriedPrefix  = "retried-"
)

// Kind says what a folder holds.
type Kind int

// The kinds of folder.
const (
	Ordinary Kind = iota
	Results
	Rejected
)

// KindOf tells a folder's kind by the names in it. A folder that has lost its
// manifest, or gained a rejection's file, still holds Results, so that the damage
// is reported and not overlooked.
func KindOf(files fs.FS, dir string) Kind {
	hasFile := func(name string) bool {
		info, err := fs.Stat(files, path.Join(dir, name))
		return err == nil && info.Mode().IsRegular()
	}
	if hasFile(ManifestFile) {
		return Results
	}
	switch input, err := fs.Stat(files, path.Join(dir, InputDir)); {
	case err != nil || !input.IsDir():
		return Ordinary
	case slices.ContainsFunc([]string{JSONLFile, CSVFile, ParquetFile, ReportFile}, hasFile):
		return Results
	case hasFile(RejectionFile):
		return Rejected
	}
	return Ordinary
}

var idInName = regexp.MustCompile(`\.([0-9a-f]{16})(\.shard-\d+-of-\d+)?$`)

// IDInName returns the id in a name that ends as a result folder's does, and
// otherwise "".
func IDInName(name string) string {
	if match := idInName.FindStringSubmatch(name); match != nil {
		return match[1]
	}
	return ""
}
