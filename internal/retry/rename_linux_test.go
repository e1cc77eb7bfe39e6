package retry

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

func TestAnInboxWithoutHardLinks(t *testing.T) {
	const name, rejected = "cro/a.csv", "junk"
	for _, tc := range []struct {
		name string
		// upload arrives just before the rename, which fails with refusal.
		upload      string
		refusal     error
		holds, left string
	}{
		{name: "the input is renamed", holds: rejected},
		{name: "an upload is not replaced", upload: "newer", holds: "newer", left: string(errNewer)},
		{name: "no safe rename either", refusal: syscall.EINVAL, left: "run retry on the machine that serves"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			request := Request{Inbox: t.TempDir(), Outbox: t.TempDir()}
			staged, err := outbox.At(request.Outbox).Stage()
			if err != nil {
				t.Fatal(err)
			}
			input, copyErr := staged.CopyInput(t.Context(), name, strings.NewReader(rejected))
			folder, err := staged.Reject(name, "0123456789abcdef", outbox.Rejection{Reason: outbox.Invalid, InputSHA256: input.SHA256})
			if staged.Discard(); copyErr != nil || err != nil {
				t.Fatal(copyErr, err)
			}

			place := filepath.Join(request.Inbox, name)
			durable.Intercept(func(step, path string) error {
				switch {
				case step == "link":
					return syscall.EPERM
				case step != "rename" || path != place:
					return nil
				case tc.upload != "":
					return os.WriteFile(place, []byte(tc.upload), 0o666)
				}
				return tc.refusal
			})
			defer durable.Intercept(nil)
			left := errors.New("never reported")
			request.Report = func(_ string, err error) { left = err }
			if err := Run(t.Context(), request); err != nil {
				t.Fatal(err)
			}
			if (left == nil) != (tc.left == "") || left != nil && !strings.Contains(left.Error(), tc.left) {
				t.Errorf("it was left because %v", left)
			}
			if content, _ := os.ReadFile(place); string(content) != tc.holds || durable.Gone(folder.Path) != (tc.left == "") {
				t.Errorf("the inbox has %q, and the rejection has gone: %v", content, durable.Gone(folder.Path))
			}
		})
	}
}
