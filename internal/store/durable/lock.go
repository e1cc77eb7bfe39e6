package durable

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"
)

// ErrLocked is the error of TryLock when another holder has the lock.
var ErrLocked = errors.New("locked by another process")

// Lock waits for the lock on a file, which it creates if need be. A file system
// without locks grants it at once.
func Lock(ctx context.Context, path string, patience time.Duration) (unlock func(), err error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if errors.Is(err, fs.ErrPermission) && !Gone(path) {
		file, err = os.Open(path) // It is another account's.
	}
	if err != nil {
		return nil, err
	}
	for start := time.Now(); errors.Is(TryLock(file), ErrLocked); time.Sleep(time.Millisecond) {
		if ctx.Err() != nil || time.Since(start) > patience {
			return nil, errors.Join(fmt.Errorf("%s is %w", path, ErrLocked), ctx.Err(), file.Close())
		}
	}
	return func() { _ = file.Close() }, nil
}
