// Package delivery tells what belongs together as one input: a file, an archive,
// a partitioned data set or a sender's folder. It judges by names, so that run and
// watch take the same inputs, even while they are being written. Package contents
// reads the members, and the rows of files whose numbered names leave a doubt.
package delivery

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// The endings of the markers that say that an upload is complete.
const (
	DoneSuffix     = ".done"
	ChecksumSuffix = ".sha256"
)

// The names with which Spark and Hadoop mark a job as finished, and as running.
const (
	SuccessMarker = "_SUCCESS"
	TemporaryDir  = "_temporary"
)

// Options are the settings that bear on what an input is.
type Options struct {
	// Folder makes a folder one input, whatever it holds.
	Folder bool
	// Ignore has the patterns of further names to pass over.
	Ignore []string
	// Tables, unless empty, overrides what is detected.
	Tables Tables
	// Relate may be nil, to go by names alone.
	Relate Relater
}

// Tables is a way to read the tables of a delivery that have the same columns.
type Tables string

// The ways.
const (
	Stack    Tables = "stack"
	Separate Tables = "separate"
)

// PassesOver reports whether a file or folder is no input, nor a member of one:
// it is hidden, not yet uploaded, litter or ignored. The name has slashes. The
// folders above it are not judged, since a walk does not enter those.
func (o Options) PassesOver(name string) bool {
	base := path.Base(name)
	return Temporary(base) || Litter(base) || o.Ignores(name)
}

// Ignores reports whether a pattern matches the end of the name, in any case.
func (o Options) Ignores(name string) bool {
	return slices.ContainsFunc(o.Ignore, func(pattern string) bool {
		pattern = strings.Trim(strings.TrimPrefix(pattern, "**/"), "/")
		pattern = strings.TrimSuffix(pattern, "/**")
		elements := strings.Split(name, "/")
		end := elements[max(0, len(elements)-1-strings.Count(pattern, "/")):]
		matched, _ := path.Match(strings.ToLower(pattern), strings.ToLower(strings.Join(end, "/"))) // CheckPattern has vetted it.
		return matched
	})
}

// CheckPattern finds the mistakes in a pattern of [Options.Ignore].
func CheckPattern(pattern string) error {
	if _, err := path.Match(pattern, ""); err != nil {
		return fmt.Errorf("is no pattern such as *.pdf: %w", err)
	}
	return nil
}

// Temporary reports whether a file or folder has a name that marks it as hidden
// or not yet complete.
func Temporary(base string) bool {
	return strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~$") || base == "lost+found" || base == TemporaryDir || uploading(base)
}

func uploading(base string) bool {
	return slices.Contains([]string{".part", ".filepart", ".tmp", ".partial", ".crdownload", "._copying_"}, strings.ToLower(path.Ext(base)))
}

var litterNames = []string{
	"_success", "_success.crc", "_metadata", "_common_metadata",
	"thumbs.db", "ehthumbs.db", "desktop.ini", "$recycle.bin", "system volume information",
	".ds_store", "__macosx", "icon\r", "@eadir",
}

// Litter reports whether a name is one that an operating system or a writer of
// data sets leaves beside the data.
func Litter(base string) bool {
	base = strings.ToLower(base)
	_, isChecksum := checksummed(base)
	return isChecksum || slices.Contains(litterNames, base) || strings.HasPrefix(base, "._") ||
		strings.HasPrefix(base, "_started_") || strings.HasPrefix(base, "_committed_") || // Databricks
		strings.HasSuffix(base, "_$folder$") || strings.HasSuffix(base, ":zone.identifier")
}

// checksummed gives the file that one of Hadoop's hidden checksums belongs to.
func checksummed(base string) (file string, isChecksum bool) {
	file, hidden := strings.CutPrefix(base, ".")
	file, isChecksum = strings.CutSuffix(file, ".crc")
	return file, hidden && isChecksum
}

// MarkedFile returns the file for which name is a marker, if it is one.
func MarkedFile(name string) (file string, isMarker bool) {
	if file, isMarker = strings.CutSuffix(name, DoneSuffix); isMarker {
		return file, true
	}
	return strings.CutSuffix(name, ChecksumSuffix)
}
