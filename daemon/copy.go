package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"tostd/internal/delivery"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// copy puts the input in the staged folder, and returns the job of analysing it there.
func (f *file) copy(ctx context.Context, staged *outbox.Staged) (job Job, err error) {
	job = Job{Name: f.name, Path: staged.InputPath(f.name), SHA256: f.sum, Folder: staged}
	if f.whole != nil {
		job.Doubt = f.whole.assumption()
		job.Members, err = f.copyMembers(ctx, staged)
		return job, err
	}
	// The other parts may have left already, or be yet to come.
	if base := path.Base(f.name); delivery.CalledPart(base) {
		job.Doubt = fmt.Sprintf("%q is named as one of several parts, and was analysed on its own; if the study goes on in others, send them all in one archive", base)
	}
	input, err := staged.CopyInput(ctx, f.name, f.claim.Content())
	if err == nil && input.SHA256 != f.sum {
		err = errChanged
	}
	return job, err
}

// copies gives the hashes of the claimed files, by their places in a result folder.
func (f *file) copies() map[string]string {
	if f.whole == nil {
		return map[string]string{filepath.Join(outbox.InputDir, outbox.InputName(f.name)): f.sum}
	}
	copies := map[string]string{}
	for _, m := range f.claim.Members() {
		copies[outbox.MemberPath(f.name, m.Name)] = m.SHA256
	}
	return copies
}

func isCopy(ctx context.Context, path, sum string) (bool, error) {
	copied, err := durable.FileSHA256(ctx, path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return copied == sum, err
}

func (f *file) earlierCopy(m wholeMember) string {
	return filepath.Join(f.outbox.Dir(), filepath.FromSlash(m.Folder), outbox.MemberPath(f.name, m.Name))
}

func (f *file) copyMembers(ctx context.Context, staged *outbox.Staged) (copies []Member, err error) {
	for _, m := range f.whole.members {
		var content io.ReadCloser
		switch {
		case m.claimed != nil:
			content, err = m.claimed.Open()
		case f.whole.lost != "":
			continue
		default:
			content, err = os.Open(f.earlierCopy(m))
		}
		if err != nil {
			return nil, err
		}
		copied, err := staged.CopyMember(ctx, f.name, m.Name, content)
		if err = errors.Join(err, content.Close()); err != nil {
			return nil, err
		}
		if copied.SHA256 != m.SHA256 {
			return nil, errChanged
		}
		copies = append(copies, Member{Name: m.Name, Path: copied.Path, SHA256: m.SHA256})
	}
	return copies, nil
}
