package archive

import (
	"archive/zip"
	"compress/bzip2"
	"context"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/zstd"

	"tostd/internal/delivery"
	"tostd/internal/table"
)

const (
	zipEncrypted = 0x1
	zipBzip2     = 12
)

// isZipArchive tells an archive from a workbook or a document, which are ZIP
// files too. Only the name can tell a truncated one.
func isZipArchive(content *table.File, name string) bool {
	reader, err := readZip(content, content.Size())
	if err != nil {
		return strings.EqualFold(path.Ext(name), ".zip")
	}
	return !slices.ContainsFunc(reader.File, func(f *zip.File) bool {
		name := strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(f.Name, `\`, "/"), "/"))
		return slices.Contains([]string{"[content_types].xml", "_rels/.rels", "xl/workbook.xml", "mimetype"}, name)
	})
}

func readZip(content io.ReaderAt, size int64) (*zip.Reader, error) {
	reader, err := zip.NewReader(content, size)
	if errors.Is(err, zip.ErrInsecurePath) {
		err = nil // No name becomes a path.
	}
	return reader, err
}

func (u *Unpacker) unzip(ctx context.Context, f File) ([]File, error) {
	reader, err := readZip(f.Content, f.Content.Size())
	if errors.Is(err, zip.ErrFormat) {
		return nil, io.ErrUnexpectedEOF
	} else if err != nil {
		return nil, err
	}
	if table.FollowsAnotherZip(f.Content, f.Content.Size()) {
		return nil, fmt.Errorf("%w: it is ZIP archives joined end to end; pack all their files into one", errRefused)
	}
	reader.RegisterDecompressor(zip.Deflate, flate.NewReader)
	reader.RegisterDecompressor(zipBzip2, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	reader.RegisterDecompressor(zstd.ZipMethodWinZip, zstd.ZipDecompressor(zstd.WithDecoderMaxWindow(maxWindow)))

	// The directory shows most excesses before anything is unpacked.
	entries := slices.DeleteFunc(reader.File, func(entry *zip.File) bool { return entry.Mode().IsDir() || strings.HasSuffix(entry.Name, `\`) })
	members, stated := make([]File, len(entries)), u.unpacked
	for i, entry := range entries {
		if members[i], err = u.member(f.Name, entry.Name); err != nil {
			return nil, err
		}
		stated += int64(min(entry.UncompressedSize64, delivery.MaxBytes+1))
	}
	if err := u.checkGrowth(stated, u.packed+f.Content.Size()); err != nil {
		return nil, err
	}
	for i, entry := range entries {
		if entry.Mode().IsRegular() && u.Wanted(members[i].Name) {
			if members[i].Content, err = u.inflate(ctx, entry); err != nil {
				return nil, err
			}
		}
	}
	return members, nil
}

func (u *Unpacker) inflate(ctx context.Context, entry *zip.File) (*io.SectionReader, error) {
	if entry.Flags&zipEncrypted != 0 {
		return nil, fmt.Errorf("%w: %q has a password; unpack it first", errRefused, entry.Name)
	}
	stream, err := entry.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("%w: %q is compressed by method %d; pack it again with Deflate", errRefused, entry.Name, entry.Method)
	} else if err != nil {
		return nil, err
	}
	content, err := u.spool.add(&meter{ctx: ctx, from: stream, of: u})
	return content, errors.Join(err, stream.Close())
}
