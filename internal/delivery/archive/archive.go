// Package archive unpacks ZIP and tar archives, and what gzip or Zstandard has
// compressed, telling them by content. The members' bytes go end to end into one
// spool, so a member's name is only ever a label.
package archive

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"tostd/internal/delivery"
	"tostd/internal/table"
)

// Limits, beside those of package delivery.
const (
	// MaxNesting bounds the archives within each other. A .tar.gz counts as one.
	MaxNesting = 3
	// Past freeBytes, what is unpacked may be at most maxRatio times what was read
	// for it. Tables shrink by 3 to 20, and SAS's padded ones by up to about 100.
	maxRatio  = 250
	freeBytes = 256 << 20

	maxNameBytes = 4096
	// maxWindow is that of zstd --long.
	maxWindow = 128 << 20
)

// ErrTruncated is wrapped by the error for an archive that lacks its end, as one
// does while it is being copied.
var ErrTruncated = errors.New("the archive is truncated")

// File is a member of an archive, or a file that may be one.
type File struct {
	// Name has slashes.
	Name string
	// Content is nil for a link, and for a member that was not wanted.
	Content *io.SectionReader
}

// Unpacker unpacks the archives of one delivery, which share the limits.
type Unpacker struct {
	// Wanted tells by its name whether a member's content is needed.
	Wanted func(name string) bool
	// MaxBytes, unless 0, is a further limit on what is unpacked.
	MaxBytes int64

	spool            spool
	members          int
	packed, unpacked int64
}

// Close ends the life of the members' contents.
func (u *Unpacker) Close() error { return u.spool.close() }

// Unpack gives the files in an archive, and in the archives within it. Their names
// begin with the archive's, less its ending. Any other file is not packed.
func (u *Unpacker) Unpack(ctx context.Context, f File) (members []File, packed bool, err error) {
	raw := table.NewFile(ctx, f.Content, f.Content.Size())
	kind, err := identify(raw, f.Name)
	if kind != plain && err == nil {
		counted := io.NewSectionReader(countingReaderAt{raw, &u.packed}, 0, raw.Size())
		members, err = u.open(ctx, kind, File{f.Name, counted}, 1)
	}
	return members, kind != plain, raw.Blame(err)
}

// Stem is a name without the endings of archives and compression.
func Stem(name string) string {
	for {
		ending := path.Ext(name)
		if ending == path.Base(name) || !slices.Contains([]string{".zip", ".tar", ".gz", ".gzip", ".tgz", ".zst", ".zstd", ".tzst"}, strings.ToLower(ending)) {
			return name
		}
		name = strings.TrimSuffix(name, ending)
	}
}

type kind int

const (
	plain kind = iota
	zipped
	tarred
	gzipped
	zstandard
)

func identify(content *table.File, name string) (kind, error) {
	head, err := content.Head(tarBlock)
	switch {
	case err != nil:
		return plain, err
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return gzipped, nil
	// pzstd begins with a frame that is to be skipped.
	case bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")) || bytes.HasPrefix(head, []byte("\x50\x2a\x4d\x18")):
		return zstandard, nil
	case isTar(head):
		return tarred, nil
	case bytes.HasPrefix(head, []byte("PK\x03\x04")) && isZipArchive(content, name):
		return zipped, nil
	}
	return plain, nil
}

func (u *Unpacker) open(ctx context.Context, k kind, f File, nesting int) ([]File, error) {
	if nesting > MaxNesting {
		return nil, fmt.Errorf("the delivery is %w of %d archives within each other; unpack it first", table.ErrLimit, MaxNesting)
	}
	members, err := u.extract(ctx, k, f)
	if err != nil {
		return nil, explain(err)
	}
	var all []File
	for _, m := range members {
		inner := plain
		if m.Content != nil {
			if inner, err = identify(table.NewFile(ctx, m.Content, m.Content.Size()), m.Name); err != nil {
				return nil, err
			}
		}
		if inner == plain {
			all = append(all, m)
			continue
		}
		within, err := u.open(ctx, inner, m, nesting+1)
		if errors.Is(err, ErrTruncated) {
			err = errors.New(err.Error()) // The outer archive is whole, so waiting is of no use.
		}
		if err != nil {
			return nil, fmt.Errorf("%q: %w", m.Name, err)
		}
		all = append(all, within...)
	}
	return all, nil
}

func (u *Unpacker) extract(ctx context.Context, k kind, f File) ([]File, error) {
	var stream io.Reader = bufio.NewReaderSize(io.NewSectionReader(f.Content, 0, f.Content.Size()), 32<<10)
	switch k {
	case zipped:
		return u.unzip(ctx, f)
	case gzipped:
		reader, err := gzip.NewReader(stream)
		if err != nil {
			return nil, err
		}
		stream = reader
	case zstandard:
		reader, err := zstd.NewReader(stream, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return nil, err
		}
		defer reader.Close()
		stream = reader
	}
	metered := &meter{ctx: ctx, from: stream, of: u}
	head := make([]byte, tarBlock)
	n, _ := io.ReadFull(metered, head) // The meter gives its error again.
	whole := io.MultiReader(bytes.NewReader(head[:n]), metered)
	if isTar(head[:n]) {
		return u.untar(f.Name, whole)
	}
	content, err := u.spool.add(whole)
	return []File{{Stem(f.Name), content}}, err
}

// member counts a member of the named archive, and gives it a tidy name.
func (u *Unpacker) member(archive, stored string) (File, error) {
	u.members++
	name := path.Clean("/" + strings.ReplaceAll(delivery.ValidName(stored), `\`, "/"))
	switch {
	case len(name) > maxNameBytes:
		return File{}, table.TooLarge("a member's name", maxNameBytes)
	case strings.Count(name, "/")-1 > delivery.MaxDepth:
		return File{}, delivery.TooDeep()
	}
	return File{Name: Stem(archive) + name}, delivery.CheckSize(u.members, 0)
}

func (u *Unpacker) checkGrowth(unpacked, packed int64) error {
	if unpacked > freeBytes && unpacked/maxRatio > packed {
		return fmt.Errorf("the archive is %w of %d times its own size when unpacked; if it is sound, unpack it first", table.ErrLimit, maxRatio)
	}
	if u.MaxBytes > 0 && unpacked > u.MaxBytes {
		return table.TooLarge("the archive, unpacked,", u.MaxBytes)
	}
	return delivery.CheckSize(0, unpacked)
}

// errRefused is wrapped by the errors that explain themselves.
var errRefused = errors.New("the archive cannot be read")

// explain words the error of a library.
func explain(err error) error {
	switch {
	case table.IsIO(err) || errors.Is(err, table.ErrLimit) || errors.Is(err, errRefused):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF):
		return fmt.Errorf("%w: its end is missing; copy it again", ErrTruncated)
	}
	return fmt.Errorf("the archive is damaged (%w); copy or pack it again", err)
}

// meter holds what is unpacked to the limits.
type meter struct {
	ctx  context.Context
	from io.Reader
	of   *Unpacker
	err  error
}

func (m *meter) Read(p []byte) (n int, err error) {
	if m.err != nil {
		return 0, m.err
	}
	n, m.err = m.from.Read(p)
	m.of.unpacked += int64(n)
	if err := errors.Join(m.ctx.Err(), m.of.checkGrowth(m.of.unpacked, m.of.packed)); err != nil {
		m.err = err
	}
	return n, m.err
}

type countingReaderAt struct {
	from  io.ReaderAt
	count *int64
}

func (c countingReaderAt) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.from.ReadAt(p, offset)
	*c.count += int64(n)
	return n, err
}
