package delivery

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"tostd/internal/table"
)

// Limits on one delivery, be it a folder or an archive with those inside it.
const (
	MaxMembers = 100_000
	// MaxDepth bounds the folders above a member.
	MaxDepth = 32
	// MaxBytes bounds the members together, unpacked.
	MaxBytes = table.MaxFileBytes
)

// Member is a file of a folder that is one input.
type Member struct {
	// Name is its path below that folder, with slashes, in valid UTF-8.
	Name string
	// Path is where it lies: within the file system that was listed, until the
	// caller points it at the file to read.
	Path string
	// SHA256 is empty until the caller has read the file.
	SHA256 string
	// Info describes the file as it was listed. Linked says that Path is a link to it.
	Info   fs.FileInfo
	Linked bool
}

// Tree is what a folder that is one input holds.
type Tree struct {
	// Members are in the order of their names.
	Members []Member
	// Litter has the paths of the files and folders that are of no use without the
	// members, and Markers those of the .done and .sha256 files. What is hidden,
	// ignored or under TemporaryDir is in neither, and is not ours to remove.
	Litter, Markers []string
	// Succeeded says that the folder itself has SuccessMarker, and AwaitsSuccess that
	// it holds parts of Spark's that no SuccessMarker at or above them vouches for.
	Succeeded, AwaitsSuccess bool
	// Unfinished, unless empty, says what shows that more is to come.
	Unfinished string
	// Bytes is the size of the members together.
	Bytes int64
}

// List walks the folder dir. An error that wraps table.ErrLimit is the delivery's
// fault, and the listing stopped there.
func (o Options) List(files fs.FS, dir string) (Tree, error) {
	w := walker{Options: o, files: files}
	err := w.walk(dir, "", 0, false)
	slices.SortFunc(w.Members, func(a, b Member) int { return strings.Compare(a.Name, b.Name) })
	return w.Tree, err
}

type walker struct {
	Options
	Tree
	files fs.FS
}

func (w *walker) walk(dir, prefix string, depth int, succeeded bool) error {
	if depth > MaxDepth {
		return TooDeep()
	}
	entries, err := fs.ReadDir(w.files, dir)
	if err != nil {
		return err
	}
	present := make(map[string]bool, len(entries))
	for _, entry := range entries {
		present[entry.Name()] = true
	}
	succeeded = succeeded || present[SuccessMarker]
	if depth == 0 {
		w.Succeeded = succeeded
	}
	for _, entry := range entries {
		base := entry.Name()
		at, name := path.Join(dir, base), path.Join(prefix, ValidName(base))
		_, isMarker := MarkedFile(base)
		switch {
		case w.Ignores(at):
		case Litter(base):
			w.Litter = append(w.Litter, at)
			if part, _ := checksummed(base); IsPart(part) && !present[part] {
				w.Unfinished = fmt.Sprintf("%q is missing, though its checksum is there", path.Join(prefix, part))
			}
		case Unfinished(base):
			w.Unfinished = fmt.Sprintf("%q is still being written", name)
		case Temporary(base) && !IsPart(base):
		case entry.IsDir():
			err = w.walk(at, name, depth+1, succeeded)
		case isMarker:
			w.Markers = append(w.Markers, at)
		default:
			w.AwaitsSuccess = w.AwaitsSuccess || !succeeded && IsSparkPart(base)
			err = w.add(Member{Name: name, Path: at, Linked: entry.Type()&fs.ModeSymlink != 0})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Unfinished reports whether a name within a delivery shows that it is still
// being written. Dask's 0.part is a finished part.
func Unfinished(base string) bool {
	return base == TemporaryDir || strings.HasPrefix(base, ".spark-staging-") || uploading(base) && !IsPart(base) && !strings.HasPrefix(base, "~")
}

func (w *walker) add(m Member) (err error) {
	if m.Info, err = fs.Stat(w.files, m.Path); err != nil {
		return err
	}
	if !m.Info.Mode().IsRegular() {
		w.Unfinished = fmt.Sprintf("%q is not a regular file, so what it stands for is missing", m.Name)
		return nil
	}
	w.Members, w.Bytes = append(w.Members, m), w.Bytes+m.Info.Size()
	return CheckSize(len(w.Members), w.Bytes)
}

// CheckSize refuses a delivery with so many members and bytes, if it must.
func CheckSize(members int, bytes int64) error {
	switch {
	case members > MaxMembers:
		return table.TooMany("the delivery", MaxMembers, "members")
	case bytes > MaxBytes:
		return table.TooLarge("the delivery, unpacked,", MaxBytes)
	}
	return nil
}

// TooDeep refuses a delivery for its folders.
func TooDeep() error { return table.TooMany("the delivery", MaxDepth, "folders within each other") }

// ValidName writes the bytes of a name that are not UTF-8 as %E9, so that the
// name is the same after a manifest has stored it.
func ValidName(name string) string {
	if utf8.ValidString(name) {
		return name
	}
	var valid strings.Builder
	for name != "" {
		r, size := utf8.DecodeRuneInString(name)
		if r == utf8.RuneError && size == 1 {
			fmt.Fprintf(&valid, "%%%02X", name[0])
		} else {
			valid.WriteRune(r)
		}
		name = name[size:]
	}
	return valid.String()
}

// Hash stands for a folder as a file's SHA-256 does for the file. It depends on
// the members' names and hashes, and on nothing else, not even their order.
func Hash(members []Member) string {
	lines := make([]string, len(members))
	for i, m := range members {
		lines[i] = m.SHA256 + " " + m.Name + "\x00"
	}
	slices.Sort(lines)
	sum := sha256.Sum256([]byte("tostd folder\x00" + strings.Join(lines, "")))
	return hex.EncodeToString(sum[:])
}
