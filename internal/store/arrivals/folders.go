package arrivals

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"tostd/internal/store"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// ListFolders gives the paths, with slashes and in no order, of an outbox's results
// and rejections. It does not look into a folder whose name has an id.
func ListFolders(ctx context.Context, root string) (folders []string, err error) {
	var list func(dir string) error
	list = func(dir string) error {
		file, err := os.Open(filepath.Join(root, dir))
		if err != nil {
			return err
		}
		entries, err := file.ReadDir(-1)
		if err = errors.Join(err, file.Close(), ctx.Err()); err != nil {
			return err
		}
		for _, entry := range entries {
			switch name := path.Join(dir, entry.Name()); {
			case !entry.IsDir() || strings.HasPrefix(entry.Name(), ".") || name == "lost+found":
			case outbox.IDInName(entry.Name()) != "" || outbox.KindOf(os.DirFS(root), name) != outbox.Ordinary:
				folders = append(folders, name)
			default:
				// A consumer may take it away at any time.
				if err := list(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
					return err
				}
			}
		}
		return nil
	}
	err = list("")
	return folders, err
}

// Heading is what a folder says of itself.
type Heading struct {
	Input, SHA256 string
	// Time stands in for the arrival of a folder that the record lacks.
	Time time.Time
	// One of Manifest and Rejection is set.
	Manifest  *store.Manifest
	Rejection *outbox.StoredRejection
}

// ReadHeading reads the manifest or the error.json of the folder dir.
func ReadHeading(dir string) (Heading, error) {
	if outbox.KindOf(os.DirFS(dir), ".") == outbox.Rejected {
		r, err := outbox.ReadRejection(dir)
		return Heading{r.Input, r.InputSHA256, preciseTime(r.Time, filepath.Join(dir, outbox.RejectionFile)), nil, &r}, err
	}
	f, err := store.Open(dir)
	return Heading{f.Input.Name, f.Input.SHA256, preciseTime(f.Time, filepath.Join(dir, outbox.ManifestFile)), &f.Manifest, nil}, err
}

// preciseTime takes the second from what a file states, and orders the folders of
// one second by when that file was written.
func preciseTime(stated, file string) time.Time {
	second, _ := time.Parse(time.RFC3339, stated) // Without a time it is the oldest.
	if info, err := os.Stat(file); err == nil {
		second = second.Add(min(max(info.ModTime().Sub(second), 0), time.Second-1))
	}
	return second.UTC()
}

// whole is false for a shard and for the folder of one study. Neither stands for
// its input, so both go by their own times and stay out of the record.
func (h Heading) whole() bool {
	return h.Manifest == nil || h.Manifest.Shard == nil && h.Manifest.Study == ""
}

// Exists reports whether the outbox has a record.
func (r *Record) Exists() bool {
	_, err := os.Lstat(r.begun())
	return err == nil
}

func (r *Record) begun() string { return filepath.Join(r.dir, "begun") }

// adopt begins the record with the folders that are there already. If it is cut
// short and done again, it only repeats some lines.
func (r *Record) adopt(ctx context.Context, except string) error {
	if r.Exists() {
		return nil
	}
	folders, err := ListFolders(ctx, r.outbox)
	if err != nil && !errors.Is(err, fs.ErrPermission) { // The others go by their own times.
		return err
	}
	found := map[bucket][]Arrival{}
	for _, folder := range folders {
		if err := ctx.Err(); err != nil {
			return err
		}
		if h, err := ReadHeading(filepath.Join(r.outbox, folder)); err == nil && h.whole() && folder != except {
			b := r.bucketOf(h.Input)
			found[b] = append(found[b], Arrival{Input: h.Input, Folder: folder, Time: h.Time})
		}
	}
	for b, all := range found {
		if err := b.append(all...); err != nil {
			return err
		}
		if err := b.sync(); err != nil {
			return err
		}
	}
	if err := durable.SyncDir(filepath.Dir(r.dir), r.outbox); err != nil {
		return err
	}
	return durable.Write(r.begun(), strings.NewReader(""))
}

// AddRun records the folders that a command other than the daemon has written or
// found. It begins a record only when the folders' own times would mislead, which
// is when an input has come back after another version of it.
func (r *Record) AddRun(ctx context.Context, folders []outbox.Folder) error {
	if !r.Exists() {
		if needed, err := r.hasComeback(ctx, folders); !needed || err != nil {
			return err
		}
	}
	for _, folder := range folders {
		if h, err := ReadHeading(folder.Path); err == nil && h.whole() { // A consumer may have taken it.
			if _, err := r.Add(ctx, Sighting{Input: h.Input, Folder: folder}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *Record) hasComeback(ctx context.Context, folders []outbox.Folder) (bool, error) {
	repeated := map[string]string{}
	for _, folder := range folders {
		// A shard's name does not end in its id.
		if a, err := r.describe("", folder.Path); err == nil && folder.Existed && path.Ext(a.Folder) == "."+outbox.IDInName(a.Folder) {
			repeated[stem(a.Folder)] = a.Folder
		}
	}
	if len(repeated) == 0 {
		return false, nil
	}
	all, err := ListFolders(ctx, r.outbox)
	for _, folder := range all {
		if own, found := repeated[stem(folder)]; found && own != folder {
			return true, nil
		}
	}
	if errors.Is(err, fs.ErrPermission) {
		return false, nil // --out may be a folder with much else in it.
	}
	return false, err
}

// stem is what the names of one input's folders have in common.
func stem(folder string) string {
	if id := outbox.IDInName(folder); id != "" {
		folder = folder[:strings.LastIndex(folder, id)]
	}
	return strings.TrimPrefix(folder, outbox.RejectedDir+"/")
}
