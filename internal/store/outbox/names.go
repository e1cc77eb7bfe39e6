package outbox

import (
	"crypto/sha256"
	"encoding/hex"
	"path"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"tostd/internal/safetext"
)

const (
	// maxElement is the longest file name, in bytes, on common file systems.
	maxElement = 255
	// maxFolders bounds the folders above a result, which keeps whole paths
	// under the 1,024 bytes of macOS.
	maxFolders = 400
	// maxExtension is the longest ending that a shortened name keeps.
	maxExtension = 16
)

// folderName returns the path of an input's folder under the outbox. It is
// name.id wherever that is a safe path that no other input can have.
func folderName(name, id string) string {
	folders, file := split(name)
	safe := make([]string, 0, len(folders)+1)
	for i, folder := range folders {
		// Neither a rejection nor another input's folder may be imitated.
		if (i == 0 && strings.EqualFold(folder, RejectedDir)) || endsLike(folder, id) {
			folder = respell(folder, maxElement)
		}
		safe = append(safe, element(folder, maxElement))
	}
	return filepath.Join(append(safe, element(file, maxElement-len(id)-1)+"."+id)...)
}

// split parts a name into its file and the folders above, which it keeps short.
func split(name string) (folders []string, file string) {
	elements := strings.Split(name, "/")
	folders, file = elements[:len(elements)-1], elements[len(elements)-1]
	if len(name)-len(file) > maxFolders && len(folders) > 1 {
		folders = []string{folders[0], respell(strings.Join(folders[1:], "/"), maxElement/2)}
	}
	return folders, file
}

// MemberPath returns where, within its result folder, an input that is a folder
// has the copy of a member. Whatever the member is called, the path stays inside.
func MemberPath(name, member string) string {
	folders, file := split(member)
	safe := []string{InputDir, InputName(name)}
	for _, part := range append(folders, file) {
		safe = append(safe, element(part, maxElement))
	}
	return filepath.Join(safe...)
}

// InputName returns the name of an input's copy in its folder's InputDir.
func InputName(name string) string { return element(path.Base(name), maxElement) }

func endsLike(folder, id string) bool {
	ending := strings.TrimPrefix(path.Ext(folder), ".")
	return len(ending) == len(id) && strings.Trim(ending, "0123456789abcdef") == ""
}

// element returns s if it is a harmless file name of at most limit bytes, and
// otherwise a likeness of it with the same extension.
func element(s string, limit int) string {
	if s != "" && s[0] != '.' && len(s) <= limit && !strings.ContainsFunc(s, unsafeInName) {
		return s
	}
	extension := path.Ext(s)
	if extension == "." || len(extension) > maxExtension || strings.ContainsFunc(extension, unsafeInName) {
		extension = ""
	}
	return respell(strings.TrimSuffix(s, extension), limit-len(extension)) + extension
}

// respell makes s safe and short, and adds a hash that keeps it distinct.
func respell(s string, limit int) string {
	sum := sha256.Sum256([]byte(s))
	suffix := "~" + hex.EncodeToString(sum[:4])
	var safe strings.Builder
	for i, r := range s {
		if unsafeInName(r) || (i == 0 && r == '.') {
			r = '_'
		}
		if safe.Len()+utf8.RuneLen(r)+len(suffix) > limit {
			break
		}
		safe.WriteRune(r)
	}
	return safe.String() + suffix
}

func unsafeInName(r rune) bool {
	return r == utf8.RuneError || r == '/' || r == '\\' || safetext.IsActive(r)
}
