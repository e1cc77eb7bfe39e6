package store

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"runtime"
	"strings"

	"tostd/internal/report"
	"tostd/internal/result"
)

const (
	blockBytes = 256 << 10
	// maxBlocks decoders keep up with the writers.
	maxBlocks = 16
)

// block is a run of whole lines, decoded up to the first bad one.
type block struct {
	records []result.Record
	err     error
}

// decodeParallel is report.ReadJSONL on several cores. Decoding a record costs
// about as much as computing it, so on one core a merge would undo what sharding won.
func decodeParallel(r io.Reader, visit func(result.Record) error) error {
	lines := bufio.NewReader(r)
	var ahead []chan block
	for linesBefore, ended := 0, false; ; ahead = ahead[1:] {
		for !ended && len(ahead) <= min(runtime.GOMAXPROCS(0), maxBlocks) {
			text, err := readBlock(lines)
			if ended = errors.Is(err, io.EOF); err != nil && !ended {
				return err
			}
			decoded := make(chan block, 1)
			go func(before int) { decoded <- decodeBlock(text, before) }(linesBefore)
			ahead, linesBefore = append(ahead, decoded), linesBefore+bytes.Count(text, []byte("\n"))
		}
		if len(ahead) == 0 {
			return nil
		}
		next := <-ahead[0]
		for _, record := range next.records {
			if err := visit(record); err != nil {
				return err
			}
		}
		if next.err != nil {
			return next.err
		}
	}
}

// readBlock reads blockBytes and the rest of their last line.
func readBlock(lines *bufio.Reader) ([]byte, error) {
	text := make([]byte, blockBytes, blockBytes+16<<10)
	n, err := io.ReadFull(lines, text)
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return text[:n], io.EOF
	} else if err != nil {
		return nil, err
	}
	rest, err := lines.ReadBytes('\n')
	return append(text, rest...), err
}

func decodeBlock(text []byte, linesBefore int) (b block) {
	b.err = report.ReadJSONL(bytes.NewReader(text), func(record result.Record) error {
		b.records = append(b.records, record)
		return nil
	})
	if b.err != nil {
		// Blank lines in front make the error name the line of the whole file.
		numbered := io.MultiReader(strings.NewReader(strings.Repeat("\n", linesBefore)), bytes.NewReader(text))
		b.err = report.ReadJSONL(numbered, func(result.Record) error { return nil })
	}
	return b
}
