package outbox

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"

	"tostd/internal/store/durable"
)

// Staged is a folder being written. Readers of the outbox do not see it.
//
// It is made and removed through root, so that an unmount neither puts it on the
// bare mount point nor strands it. It is filled and published by its path, which
// fails after an unmount.
type Staged struct {
	box  *Outbox
	root *os.Root
	dir  string
	lock *os.File
	// made has the folders within it.
	made map[string]bool
}

// Input is the copy of an input in a staged folder.
type Input struct {
	Path   string
	SHA256 string
}

// Stage starts a folder. The caller must Discard it, published or not.
func (o *Outbox) Stage() (*Staged, error) {
	root, err := o.openRoot()
	if err != nil {
		return nil, err
	}
	s := &Staged{box: o, root: root, made: map[string]bool{}}
	for err = durable.ErrLocked; errors.Is(err, durable.ErrLocked); {
		s.dir = filepath.Join(o.dir, hostPrefix()+rand.Text())
		s.lock, err = createLock(root, s.name()+lockSuffix)
	}
	if err == nil {
		err = durable.Step("mkdir", s.dir, func() error { return root.Mkdir(s.name(), 0o777) })
	}
	if err != nil {
		s.Discard()
		return nil, fmt.Errorf("cannot write to the outbox %s: %w", o.dir, err)
	}
	if o.littered.Swap(false) {
		o.sweep(hostPrefix())
	}
	return s, nil
}

func (s *Staged) name() string { return filepath.Base(s.dir) }

// Create starts a file in the folder.
func (s *Staged) Create(name string) (io.WriteCloser, error) {
	return durable.Create(filepath.Join(s.dir, name))
}

// CopyInput stores content as the folder's copy of the named input. Analysing
// that copy guarantees that the result and the hash describe the same bytes.
func (s *Staged) CopyInput(ctx context.Context, name string, content io.Reader) (Input, error) {
	return s.store(ctx, filepath.Join(InputDir, InputName(name)), content)
}

// CopyMember is CopyInput for one member of an input that is a folder. The copy
// lies at MemberPath.
func (s *Staged) CopyMember(ctx context.Context, name, member string, content io.Reader) (Input, error) {
	return s.store(ctx, MemberPath(name, member), content)
}

// InputPath returns the path of the named input's copy, be it a file or a folder.
func (s *Staged) InputPath(name string) string {
	return filepath.Join(s.dir, InputDir, InputName(name))
}

func (s *Staged) store(ctx context.Context, relative string, content io.Reader) (Input, error) {
	if err := s.mkdir(filepath.Dir(relative)); err != nil {
		return Input{}, err
	}
	path, hashed := filepath.Join(s.dir, relative), durable.NewHashingReader(ctx, content)
	if err := durable.Write(path, hashed); err != nil {
		return Input{}, err
	}
	return Input{Path: path, SHA256: hashed.Sum()}, nil
}

// mkdir is not MkdirAll, which would bring back a staged folder that was swept away.
func (s *Staged) mkdir(relative string) error {
	if relative == "." || s.made[relative] {
		return nil
	}
	if err := s.mkdir(filepath.Dir(relative)); err != nil {
		return err
	}
	dir := filepath.Join(s.dir, relative)
	err := durable.Step("mkdir", dir, func() error { return os.Mkdir(dir, 0o777) })
	s.made[relative] = err == nil
	return err
}

// Publish syncs the folder and renames it to name.id. If that folder exists, it
// is returned as it is.
func (s *Staged) Publish(name, id string) (Folder, error) { return s.publish(name, id, false) }

func (s *Staged) publish(name, id string, rejected bool) (Folder, error) {
	path := s.box.Path(name, id, rejected)
	if err := durable.SyncTree(s.dir); err != nil {
		return Folder{}, err
	}
	if err := durable.MkdirAll(filepath.Dir(path)); err != nil {
		return Folder{}, err
	}
	// A consumer may take the folder, and those above it, as soon as it appears.
	// Were that a failure, the input would be decided again.
	renamed := false
	err := durable.SyncDirAfter(func() error {
		err := durable.Rename(s.dir, path)
		renamed = err == nil
		return err
	}, s.box.parents(path)...)
	if !renamed {
		if folder, found, _ := s.box.find(name, id, rejected); found {
			return folder, nil
		}
	}
	if errors.Is(err, syscall.EXDEV) {
		err = fmt.Errorf("the outbox must be a single mount, so remove the mount or link on the way to %s: %w", filepath.Dir(path), syscall.EXDEV)
	}
	return Folder{Path: path, Rejected: rejected}, err
}

// Discard removes the folder unless it was published. What cannot be removed
// now is swept by the next Stage that succeeds.
func (s *Staged) Discard() {
	if s.root == nil {
		return
	}
	// A lock's file may exist even though its creation reported a fault.
	if s.lock == nil || removeStaged(s.root, s.name(), s.lock) != nil {
		s.box.littered.Store(true)
	}
	_ = s.root.Close()
	s.root = nil
}
