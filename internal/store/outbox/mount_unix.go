//go:build unix

package outbox

import (
	"os"
	"syscall"
)

// sameDevice reports whether two paths are on one file system, or may be.
func sameDevice(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA != nil || errB != nil || first.Sys().(*syscall.Stat_t).Dev == second.Sys().(*syscall.Stat_t).Dev
}
