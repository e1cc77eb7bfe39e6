package inbox

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"
)

// withRemedy adds to an error of the inbox's file system what mends it, if it is a
// refusal of access.
func withRemedy(err error) error {
	switch {
	case errors.Is(err, syscall.EROFS):
		return fmt.Errorf("%w: use --keep for an inbox that is read-only", err)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: tostd's user must be able to read each upload and to write to its folder. "+
			"Give that user the files (chown -R, and chmod -R u+rwX). Clients such as sftp and rsync set their own modes, "+
			`so set the folder up as in "Accounts for uploaders" in docs/uploads.md`, err)
	}
	return err
}
