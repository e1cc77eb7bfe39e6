package retry

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"tostd/internal/delivery"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// stagingName is the folder in the inbox where the copies wait. Its ending has the
// daemon pass over it, and leave alone a delivery that it lies in.
const stagingName = "tostd-retry.partial"

// input is a rejected file, or the members of a rejected folder, on the way back.
type input struct {
	*retrier
	name     string
	isFolder bool
	marked   bool
	// readOnly says that the inbox has the input, and cannot be changed.
	readOnly bool
	files    []file
	staging  string
}

type file struct {
	// source is the copy in the rejection. The other paths lie under the inbox.
	source, staged, name string
	sha256               string
}

// open lists the copies in a rejection, and checks that they are what was sent.
func (r *retrier) open(ctx context.Context, dir string, rejection outbox.StoredRejection) (*input, error) {
	name := rejection.Input
	in := &input{retrier: r, name: name, marked: r.Marker || rejection.Marked, staging: path.Join(path.Dir(name), stagingName)}
	top := filepath.Join(dir, outbox.InputDir, outbox.InputName(name))
	var members []delivery.Member
	err := filepath.WalkDir(top, func(source string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			in.isFolder, in.staging = true, path.Join(name, stagingName)
			return nil
		}
		member, _ := relativeTo(top, source)
		sum, err := durable.FileSHA256(ctx, source)
		members = append(members, delivery.Member{Name: member, SHA256: sum})
		in.files = append(in.files, file{source, path.Join(in.staging, strconv.Itoa(len(members))+".partial"), path.Join(name, member), sum})
		return err
	})
	switch {
	case err != nil:
		return nil, err
	case in.isFolder && delivery.Hash(members) != rejection.InputSHA256, !in.isFolder && members[0].SHA256 != rejection.InputSHA256:
		return nil, Unsuited("the copy in " + dir + " differs from what was sent, in content or in the names of its files")
	}
	return in, nil
}

// stage copies the files into the inbox, where the daemon does not yet see them.
// A read-only inbox will do if it has them all.
func (in *input) stage(ctx context.Context) error {
	err := in.copy(ctx)
	lacks := func(f file) bool {
		present, err := in.holds(ctx, f)
		return !present || err != nil
	}
	if (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)) && !slices.ContainsFunc(in.files, lacks) {
		in.readOnly = true
		return nil
	}
	return err
}

func (in *input) copy(ctx context.Context) error {
	if err := errors.Join(in.discard(in.staging), in.makeFolder(in.staging)); err != nil {
		return err
	}
	for _, f := range in.files {
		source, err := os.Open(f.source)
		if err != nil {
			return err
		}
		hashed := durable.NewHashingReader(ctx, source)
		if err := errors.Join(in.create(f.staged, hashed), source.Close()); err != nil {
			return err
		}
		if hashed.Sum() != f.sha256 {
			return fmt.Errorf("%s changed while it was copied", f.source)
		}
	}
	return nil
}

func (r *retrier) discard(staging string) error {
	if _, err := r.inbox.Lstat(staging); err != nil {
		return nil
	}
	return r.step("remove", staging, func() error { return r.inbox.RemoveAll(staging) })
}

func (r *retrier) step(step, name string, do func() error) error {
	return durable.Step(step, filepath.Join(r.Inbox, name), do)
}

// makeFolder makes what is missing of a folder in the inbox. It follows no link, since
// the daemon would not, and gives each new folder the mode of the one above.
func (in *input) makeFolder(name string) error {
	if name == "." {
		return nil
	}
	if err := in.makeFolder(path.Dir(name)); err != nil {
		return err
	}
	if info, err := in.inbox.Lstat(name); err == nil && !info.IsDir() {
		return Unsuited(fmt.Sprintf("%q in the inbox is no longer a folder", name))
	} else if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	above, err := in.inbox.Stat(path.Dir(name))
	if err != nil {
		return err
	}
	if err := in.step("mkdir", name, func() error { return in.inbox.Mkdir(name, 0o777) }); err != nil {
		return err
	}
	_ = in.inbox.Chmod(name, above.Mode()) // Not every file system has modes.
	giveTo(in.owner, in.inbox.Lchown, name)
	return nil
}

// create writes and syncs a new file, which whoever may read the outbox may read.
func (in *input) create(name string, content io.Reader) error {
	return in.step("write", name, func() error {
		file, err := in.inbox.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return err
		}
		_ = file.Chmod(in.owner.Mode() & 0o666) // Not every file system has modes.
		giveTo(in.owner, in.inbox.Lchown, name)
		_, err = io.Copy(file, content)
		return errors.Join(err, file.Sync(), file.Close())
	})
}

// checkInbox fails if the input's place holds anything but the input itself, which
// is there if the daemon keeps its inputs or an earlier retry was interrupted.
func (in *input) checkInbox(ctx context.Context) error {
	own := map[string]bool{}
	for _, f := range in.files {
		own[f.name] = true
		present, err := in.holds(ctx, f)
		if err != nil {
			return err
		}
		// A sender may send the checksum first.
		if _, err := in.inbox.Lstat(f.name + delivery.ChecksumSuffix); err == nil && !present {
			return errNewer
		}
	}
	if !in.isFolder {
		return nil
	}
	options := in.Delivery(in.name)
	options.Ignore = append([]string{stagingName}, options.Ignore...)
	tree, err := options.List(in.inbox.FS(), in.name)
	if err == nil && (tree.Unfinished != "" || slices.ContainsFunc(tree.Members, func(m delivery.Member) bool { return !own[m.Path] })) {
		return errNewer
	}
	return err
}

// holds reports whether the inbox has the file, and fails if it has another of that name.
func (in *input) holds(ctx context.Context, f file) (bool, error) {
	if info, err := in.inbox.Lstat(f.name); err == nil && !info.Mode().IsRegular() {
		return false, errNewer
	}
	present, err := in.inbox.OpenFile(f.name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer func() { _ = present.Close() }() // It was only read.
	sum, err := durable.SHA256(ctx, present)
	if err == nil && sum != f.sha256 {
		err = errNewer
	}
	return true, err
}

// deliver gives the staged files their names.
func (in *input) deliver(ctx context.Context) error {
	if in.readOnly {
		return nil
	}
	// The marker goes first, or it might outlive the input and vouch for the next one.
	marker := in.name + delivery.DoneSuffix
	if _, err := in.inbox.Lstat(in.name + delivery.ChecksumSuffix); in.marked && err != nil {
		_ = in.inbox.Remove(marker) // An old one would not count.
		if err := in.create(marker, strings.NewReader("")); err != nil {
			return err
		}
	}
	folders := map[string]bool{}
	for _, f := range in.files {
		if err := in.place(ctx, f); err != nil {
			if in.marked {
				_ = in.inbox.Remove(marker) // It is not there if a checksum serves.
			}
			return err
		}
		for dir := f.name; dir != "."; {
			dir = path.Dir(dir)
			folders[filepath.Join(in.Inbox, dir)] = true
		}
	}
	for dir := range folders {
		if err := durable.SyncDir(dir); err != nil {
			return err
		}
	}
	return in.discard(in.staging)
}

// giveName gives a staged file its name, and fails with fs.ErrExist if that is taken. A
// plain rename would replace whatever has just been uploaded.
func (in *input) giveName(f file) error {
	err := in.step("link", f.name, func() error { return in.inbox.Link(f.staged, f.name) })
	// FAT and many network mounts have no hard links, and each says so in its own way.
	if !errors.Is(err, syscall.EPERM) && !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EXDEV) {
		return err
	}
	err = in.step("rename", f.name, func() error { return renameUnlessTaken(in.inbox, f.staged, f.name) })
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) {
		return fmt.Errorf("the inbox's file system can neither link a file nor rename it without the risk of replacing an upload: "+
			"run retry on the machine that serves the inbox (%w)", err)
	}
	return err
}

func (in *input) place(ctx context.Context, f file) error {
	if err := in.makeFolder(path.Dir(f.name)); err != nil {
		return err
	}
	if err := in.giveName(f); !errors.Is(err, fs.ErrExist) {
		return err
	}
	if _, err := in.holds(ctx, f); err != nil {
		return err
	}
	// The daemon may be done with this version of the file, or about to remove it. Any
	// change has it look again, and an earlier time leaves the file's marker good.
	info, err := in.inbox.Lstat(f.name)
	if err == nil {
		err = in.inbox.Chtimes(f.name, time.Time{}, info.ModTime().Add(-time.Microsecond))
	}
	if errors.Is(err, fs.ErrNotExist) {
		return in.giveName(f)
	}
	return nil // A file that cannot be touched is taken at the daemon's next start or reload.
}
