package outbox

import (
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"tostd/internal/dev/testenv"
	"tostd/internal/store/durable"
)

func TestAnUnmountAtAnyStepHidesNoFolderAndLeavesNoWork(t *testing.T) {
	defer durable.Intercept(nil)
	for failing := int64(1); ; failing++ {
		volume, point := t.TempDir(), t.TempDir()
		if err := syscall.Mount(volume, point, "", syscall.MS_BIND, ""); err != nil {
			testenv.Skip(t, "needs the right to mount: "+err.Error())
		}
		box := At(point)
		var steps atomic.Int64
		durable.Intercept(func(string, string) error {
			if steps.Add(1) == failing {
				return syscall.Unmount(point, syscall.MNT_DETACH)
			}
			return nil
		})
		err := publishOne(t, box)
		if steps.Load() < failing {
			if err := syscall.Unmount(point, syscall.MNT_DETACH); err != nil {
				t.Fatal(err)
			}
			if err != nil || failing < 5 {
				t.Fatalf("without an unmount: %d steps, %v", steps.Load(), err)
			}
			return
		}
		if hidden := must(os.ReadDir(point)); len(hidden) > 0 {
			t.Errorf("step %d: the bare mount point holds %v", failing, hidden)
		}
		if left := must(filepath.Glob(filepath.Join(volume, ".*"))); len(left) > 0 {
			t.Errorf("step %d: %v was left", failing, left)
		}
		if _, missing := os.Stat(filepath.Join(volume, "a.csv."+id, "input", "a.csv")); err == nil && missing != nil {
			t.Errorf("step %d: published, but %v", failing, missing)
		}
	}
}

func publishOne(t *testing.T, box *Outbox) error {
	staged, err := box.Stage()
	if err != nil {
		return err
	}
	defer staged.Discard()
	if _, err := staged.CopyInput(t.Context(), "a.csv", strings.NewReader("1")); err != nil {
		return err
	}
	_, err = staged.Publish("a.csv", id)
	return err
}
