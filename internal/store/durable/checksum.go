package durable

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
)

// HashingReader hashes what is read through it. An input can be many gigabytes,
// so all reading ends with its context.
type HashingReader struct {
	ctx    context.Context
	source io.Reader
	hash   hash.Hash
}

// NewHashingReader reads from source until ctx is cancelled.
func NewHashingReader(ctx context.Context, source io.Reader) *HashingReader {
	return &HashingReader{ctx, source, sha256.New()}
}

func (r *HashingReader) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.source.Read(p)
	r.hash.Write(p[:n])
	return n, err
}

// Sum returns the hash of what has been read.
func (r *HashingReader) Sum() string { return hex.EncodeToString(r.hash.Sum(nil)) }

// SHA256 returns the hash of the rest of content.
func SHA256(ctx context.Context, content io.Reader) (string, error) {
	reader, buffer := NewHashingReader(ctx, content), make([]byte, 32<<10)
	for {
		if _, err := reader.Read(buffer); errors.Is(err, io.EOF) {
			return reader.Sum(), nil
		} else if err != nil {
			return "", err
		}
	}
}

// FileSHA256 returns the hash of a regular file.
func FileSHA256(ctx context.Context, path string) (string, error) {
	if err := RefuseSpecial(path); err != nil {
		return "", err
	}
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	sum, err := SHA256(ctx, file)
	return sum, errors.Join(err, file.Close())
}

// RefuseSpecial returns an error if path exists and is no regular file. Opening
// a FIFO would block.
func RefuseSpecial(path string) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a regular file", path)
	}
	return nil
}
