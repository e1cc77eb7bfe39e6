// Package delivery tells which files are inputs, so that run and watch take the
// same ones.
package delivery

import (
	"path"
	"slices"
	"strings"
)

// The endings of the markers that say that an upload is complete.
const (
	DoneSuffix     = ".done"
	ChecksumSuffix = ".sha256"
)

// Temporary reports whether a file or folder has a name that marks it as hidden
// or not yet uploaded.
func Temporary(base string) bool {
	return strings.HasPrefix(base, ".") || strings.HasPrefix(base, "~$") || base == "lost+found" ||
		slices.Contains([]string{".part", ".filepart", ".tmp", ".partial", ".crdownload"}, strings.ToLower(path.Ext(base)))
}

// MarkedFile returns the file for which name is a marker, if it is one.
func MarkedFile(name string) (file string, isMarker bool) {
	if file, isMarker = strings.CutSuffix(name, DoneSuffix); isMarker {
		return file, true
	}
	return strings.CutSuffix(name, ChecksumSuffix)
}
