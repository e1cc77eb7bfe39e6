package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
)

// IOError is a fault of the machine, such as a failing disk or a lost mount:
// the same file may be read on another try. Any other error from a reader,
// short of a cancelled context, is a fault of the file's content.
type IOError struct{ Err error }

func (e *IOError) Error() string { return e.Err.Error() }
func (e *IOError) Unwrap() error { return e.Err }

// IsIO reports whether err is or wraps an IOError.
func IsIO(err error) bool {
	var fault *IOError
	return errors.As(err, &fault)
}

// File is the bytes that a format reads. It remembers a failed read, because
// the libraries in between report one as damaged content, or not at all.
type File struct {
	ctx    context.Context // kept here because io.ReaderAt takes none
	reader io.ReaderAt
	size   int64
	fault  atomic.Pointer[IOError]
}

// NewFile wraps the size bytes that reader holds, until ctx ends.
func NewFile(ctx context.Context, reader io.ReaderAt, size int64) *File {
	return &File{ctx: ctx, reader: reader, size: size}
}

// Size returns the length in bytes.
func (f *File) Size() int64 { return f.size }

// Stream returns a new reader at the start of the file.
func (f *File) Stream() *io.SectionReader { return io.NewSectionReader(f, 0, f.size) }

// ReadAt implements io.ReaderAt.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	if err := f.ctx.Err(); err != nil {
		return 0, err
	}
	// Damaged content can point anywhere, which is no fault of the machine.
	if offset < 0 {
		return 0, os.ErrInvalid
	}
	if offset >= f.size {
		return 0, io.EOF
	}
	want := int(min(int64(len(p)), f.size-offset))
	n, err := f.reader.ReadAt(p[:want], offset)
	if n < want {
		if err == io.EOF {
			err = errors.New("the file became shorter while it was being read")
		}
		f.fault.CompareAndSwap(nil, &IOError{err})
		return n, f.fault.Load()
	}
	if want < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// Head returns the first n bytes, or all of a shorter file.
func (f *File) Head(n int) ([]byte, error) {
	head := make([]byte, min(int64(n), f.size))
	_, err := io.ReadFull(f.Stream(), head)
	return head, err
}

// Blame returns the cause of an outcome: the IOError of a failed read if there
// was one, the context's error if that may have caused err, otherwise err.
func (f *File) Blame(err error) error {
	if fault := f.fault.Load(); fault != nil {
		return fault
	}
	if err != nil && f.ctx.Err() != nil {
		return f.ctx.Err()
	}
	return err
}

// Joined refuses several files of a format that were put end to end, of which a
// reader would see only one.
func Joined(format string) error {
	return fmt.Errorf("the file is several %s files joined end to end; send them as they were, or export their rows as one file", format)
}

// ErrNotData is matched by the refusal of a file that holds no table, such as a
// letter or a picture. A file that is damaged, or that may hold a table in a
// format that is not read, does not match it.
var ErrNotData = errors.New("the file holds no table")

type notData struct{ error }

func (notData) Is(target error) bool { return target == ErrNotData }

// NotData makes a refusal match ErrNotData, and keeps its words.
func NotData(refusal error) error { return notData{refusal} }
