package store

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"tostd/internal/delivery"
	"tostd/internal/store/outbox"
)

// Member is a file of an input that is a folder.
type Member struct {
	// Name is its path below that folder, and Copy that of its copy within the
	// result folder. Both have slashes.
	Name   string `json:"name"`
	Copy   string `json:"copy"`
	SHA256 string `json:"sha256"`
}

// NewMembers describes the members that package outbox has copied for the named input.
func NewMembers(name string, members []delivery.Member) (stored []Member) {
	for _, m := range members {
		stored = append(stored, Member{m.Name, filepath.ToSlash(outbox.MemberPath(name, m.Name)), m.SHA256})
	}
	return stored
}

// InputMembers gives the stored members, or nil if the input is a file.
func (s Folder) InputMembers() (members []delivery.Member) {
	for _, m := range s.Members {
		members = append(members, delivery.Member{Name: m.Name, Path: s.path(m.Copy), SHA256: m.SHA256})
	}
	return members
}

// HasInput reports whether every file of the input is there, altered or not.
func (s Folder) HasInput() bool {
	isFile := func(path string) bool {
		info, err := os.Stat(path)
		return err == nil && info.Mode().IsRegular()
	}
	if s.Members == nil {
		return isFile(s.InputFile())
	}
	return !slices.ContainsFunc(s.Members, func(m Member) bool { return !isFile(s.path(m.Copy)) })
}

// strangeMembers lists the files among the members that the manifest does not.
func (s Folder) strangeMembers() (names []string) {
	listed := map[string]bool{s.Input.Copy: true}
	for _, m := range s.Members {
		listed[m.Copy] = true
	}
	_ = fs.WalkDir(os.DirFS(s.Dir), s.Input.Copy, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !listed[name] { // Check reports what cannot be read.
			names = append(names, name)
		}
		return nil
	})
	return names
}
