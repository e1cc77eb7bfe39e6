package archive

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"

	"tostd/internal/delivery"
)

const tarBlock = 512

// isTar looks for the mark of POSIX or of GNU. The oldest format has none, and is
// told by its header's checksum.
func isTar(head []byte) bool {
	mark := head[min(257, len(head)):]
	if bytes.HasPrefix(mark, []byte("ustar\x0000")) || bytes.HasPrefix(mark, []byte("ustar  \x00")) {
		return true
	}
	_, err := tar.NewReader(bytes.NewReader(head)).Next()
	return err == nil || errors.Is(err, tar.ErrInsecurePath)
}

func (u *Unpacker) untar(name string, stream io.Reader) ([]File, error) {
	var members []File
	counted := &countingReader{from: stream}
	reader := tar.NewReader(counted)
	for {
		if _, err := io.Copy(io.Discard, reader); err != nil {
			return nil, err
		}
		before := counted.bytes
		header, err := reader.Next()
		switch {
		// The library takes a cut between two members for the end, which is a block of zeros.
		case err == io.EOF && counted.bytes-before < tarBlock:
			return nil, io.ErrUnexpectedEOF
		case err == io.EOF:
			// Reading on also checks the compression's checksum.
			_, err := io.Copy(padding{}, stream)
			return members, err
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return nil, err
		case header.Typeflag == tar.TypeDir || header.Typeflag == tar.TypeXGlobalHeader:
			continue
		}
		member, err := u.member(name, header.Name)
		if err != nil {
			return nil, err
		}
		if err := delivery.CheckSize(0, header.Size); err != nil {
			return nil, err
		}
		// A sparse member would grow without a byte being read.
		if header.Typeflag == tar.TypeGNUSparse || header.PAXRecords["GNU.sparse.major"]+header.PAXRecords["GNU.sparse.size"] != "" {
			return nil, fmt.Errorf("%w: %q is a sparse file; pack it again without --sparse", errRefused, header.Name)
		}
		if header.Typeflag == tar.TypeReg && u.Wanted(member.Name) {
			if member.Content, err = u.spool.add(reader); err != nil {
				return nil, err
			}
		}
		members = append(members, member)
	}
}

// padding takes the zeros after an archive's end.
type padding struct{}

func (padding) Write(p []byte) (int, error) {
	if len(bytes.TrimLeft(p, "\x00")) > 0 {
		return 0, fmt.Errorf("%w: more follows its end, as when archives are joined; pack their files into one", errRefused)
	}
	return len(p), nil
}

type countingReader struct {
	from  io.Reader
	bytes int64
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.from.Read(p)
	c.bytes += int64(n)
	return n, err
}
