package durable

import (
	"errors"
	"io"
	"math/rand/v2"
	"path/filepath"
	"syscall"
	"testing"
)

func TestAFaultOfASyncBesideTheWritingIsReported(t *testing.T) {
	Intercept(func(step, _ string) error {
		if step == "sync" {
			return syscall.EIO
		}
		return nil
	})
	defer Intercept(nil)
	content := io.LimitReader(rand.NewChaCha8([32]byte{}), syncStep)
	if err := Write(filepath.Join(t.TempDir(), "results"), content); !errors.Is(err, syscall.EIO) {
		t.Errorf("got %v", err)
	}
}
