package batch

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"tostd/internal/check"
	"tostd/internal/delivery"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// Input is a file to analyse, or a folder that is one delivery.
type Input struct {
	Path string
	// Name is its own name, or its path below the folder that was given.
	Name string
	Size int64
	// Members is nil for a file.
	Members []delivery.Member
	// Caveats are the findings about where it lies.
	Caveats []check.Finding
	// SHA256 is set once it has been read.
	SHA256 string
}

// consumer reads a file to its end, and gives its hash and the path of its copy,
// if it makes one. Member is "" for an input that is a file.
type consumer func(member string, content io.Reader) (outbox.Input, error)

// read passes each file to consume, and gives the input with its hashes and the
// paths of its copies.
func (in Input) read(consume consumer) (_ Input, err error) {
	if in.Members == nil {
		in.Path, in.SHA256, err = readFile("", in.Path, consume)
		return in, err
	}
	in.Members = slices.Clone(in.Members)
	for i := range in.Members {
		m := &in.Members[i]
		if m.Path, m.SHA256, err = readFile(m.Name, m.Path, consume); err != nil {
			return in, err
		}
	}
	in.SHA256 = delivery.Hash(in.Members)
	return in, nil
}

func readFile(member, path string, consume consumer) (copied, sha256 string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return "", "", err
	}
	read, err := consume(member, file)
	if err := errors.Join(err, file.Close()); err != nil {
		return "", "", err
	}
	return cmp.Or(read.Path, path), read.SHA256, checkMarker(path+delivery.ChecksumSuffix, read.SHA256)
}

// checkMarker fails if there is a marker at path, and its hashes are of other content.
func checkMarker(path, sha256 string) error {
	if durable.RefuseSpecial(path) != nil {
		return nil
	}
	marker, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return err
	} else if err != nil {
		return nil // There is none, or there can be none of so long a name.
	}
	sums, err := delivery.Checksums(marker)
	if err := errors.Join(err, marker.Close()); err != nil || sums == nil || slices.Contains(sums, sha256) {
		return err
	}
	return fmt.Errorf("%s gives another SHA-256 than the file has, so the file may be incomplete: copy it again, or remove the marker if it is out of date", path)
}

func (in Input) stat() (infos []os.FileInfo, err error) {
	files := in.Members
	if files == nil {
		files = []delivery.Member{{Path: in.Path}}
	}
	for _, file := range files {
		info, err := os.Stat(file.Path)
		if err != nil {
			return nil, err
		}
		infos = append(infos, info)
	}
	return infos, nil
}
