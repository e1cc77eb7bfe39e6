package durable

import "errors"

// ErrLocked is the error of TryLock when another holder has the lock.
var ErrLocked = errors.New("locked by another process")
