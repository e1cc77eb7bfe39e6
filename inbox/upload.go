package inbox

import (
	"context"
	"io"
	"io/fs"
	"os"

	"tostd/internal/store/durable"
	"tostd/internal/table"
)

// upload is one version of one file: an input, or a member of one.
type upload struct {
	tree     *tree
	location string
	version  version
	file     *os.File
	sum      string
	writers  writers
	markers  markers
}

func (u *upload) name() string { return publicName(u.location) }

func (u *upload) content() *io.SectionReader { return io.NewSectionReader(u.file, 0, u.version.size) }

func (u *upload) close() { _ = u.file.Close() } // It was only read.

// open opens the file and reads its markers, unless it has a writer.
func (u *upload) open() (err error) {
	var info fs.FileInfo
	if u.file, info, err = u.tree.openRegular(u.location); err != nil {
		return err
	}
	if u.writers = u.tree.writers(u.file, u.location); u.writers == writersSome {
		return nil
	}
	if versionOf(info) != u.version {
		return errChanged
	}
	u.markers, err = u.tree.markersOf(u.name())
	return err
}

// hash reads the open file, unless it is over the size limit.
func (u *upload) hash(ctx context.Context) (err error) {
	if u.version.size > table.MaxFileBytes {
		return nil
	}
	if u.sum, err = durable.SHA256(ctx, u.content()); err != nil {
		return err
	}
	info, err := u.file.Stat()
	if err == nil && versionOf(info) != u.version {
		return errChanged
	}
	return err
}

// resumed reports whether more has been written after the hashed content, or a
// marker has come that contradicts it.
func (u *upload) resumed(ctx context.Context) (bool, error) {
	writing := u.tree.writers(u.file, u.location) == writersSome
	info, err := u.file.Stat()
	if err == nil && !writing && info.Size() <= u.version.size {
		return u.contradicted()
	}
	var sum string
	if err == nil {
		sum, err = durable.SHA256(ctx, u.content())
	}
	if stale(err) {
		return false, nil
	}
	return sum == u.sum, err
}
