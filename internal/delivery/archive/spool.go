package archive

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"tostd/internal/table"
)

// memoryBytes is how much is unpacked before a temporary file is needed.
const memoryBytes = 8 << 20

// spool holds unpacked members: the first in memory, and the others end to end in
// a temporary file.
type spool struct {
	held int64
	file *os.File
	size int64
	// named says that the file could not be removed while open, as on Windows.
	named bool
}

func (s *spool) add(content io.Reader) (*io.SectionReader, error) {
	room := memoryBytes - s.held
	head, err := io.ReadAll(io.LimitReader(content, room))
	if err != nil {
		return nil, err
	}
	if size := int64(len(head)); size < room {
		s.held += size
		return io.NewSectionReader(bytes.NewReader(head), 0, size), nil
	}
	start := s.size
	if _, err := io.Copy(s, io.MultiReader(bytes.NewReader(head), content)); err != nil {
		return nil, err
	}
	return io.NewSectionReader(s.file, start, s.size-start), nil
}

// Write marks its errors as the machine's, since they pass through the decoders'.
func (s *spool) Write(p []byte) (n int, err error) {
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "tostd-unpacked-"); err == nil {
			// Without a name it cannot outlive a killed process.
			s.named = os.Remove(s.file.Name()) != nil
		}
	}
	if err == nil {
		n, err = s.file.Write(p)
		s.size += int64(n)
	}
	if err != nil {
		return n, &table.IOError{Err: fmt.Errorf("cannot unpack into the temporary folder, which TMPDIR sets: %w", err)}
	}
	return n, nil
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if s.named {
		err = errors.Join(err, os.Remove(s.file.Name()))
	}
	return err
}
