//go:build !linux

package retry

import (
	"errors"
	"os"
)

func renameUnlessTaken(*os.Root, string, string) error { return errors.ErrUnsupported }
