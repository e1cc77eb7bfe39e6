package inbox

import (
	"errors"
	"fmt"
	"slices"
	"syscall"

	"tostd/internal/delivery"
	"tostd/internal/store/durable"
)

// markers is what lies beside an input to say that it is whole. The version of a
// marker that is not there is zero.
type markers struct {
	done, checksum version
	// sums has the hashes in the .sha256.
	sums []string
}

func (t *tree) markersOf(name string) (m markers, err error) {
	if m.done, err = t.versionAt(name + delivery.DoneSuffix); err != nil {
		return m, err
	}
	if m.checksum, err = t.versionAt(name + delivery.ChecksumSuffix); err != nil || !m.checksum.exists() {
		return m, err
	}
	file, _, err := t.openRegular(name + delivery.ChecksumSuffix)
	if absent(err) {
		return m, errChanged
	} else if err != nil {
		return m, err
	}
	defer func() { _ = file.Close() }()
	m.sums, err = delivery.Checksums(file)
	return m, err
}

// versionAt returns the zero version unless there is a regular file at the location.
func (t *tree) versionAt(location string) (version, error) {
	switch info, err := t.root.Lstat(location); {
	case err == nil && info.Mode().IsRegular():
		return versionOf(info), nil
	case err != nil && !absent(err) && !stale(err) && !errors.Is(err, syscall.ENAMETOOLONG):
		return version{}, err
	}
	return version{}, nil
}

// unmarked says why the file has no marker that could vouch for it, if it has none.
func (u *upload) unmarked() (reason string) {
	switch {
	case u.markers.checksum.exists():
		return ""
	case !u.markers.done.exists():
		return "no .done or .sha256 marker"
	case u.markers.done.touched() < u.version.written():
		// It speaks of an earlier upload under this name.
		return "its .done marker is older than the file"
	}
	return ""
}

// doubt says how the file's .sha256 contradicts it, if it does. One that is older
// than the file counts too, since an uploader may send the marker first.
func (u *upload) doubt() string {
	switch m := u.markers; {
	case !m.checksum.exists() || u.sum == "" || slices.Contains(m.sums, u.sum):
		return ""
	case len(m.sums) == 0:
		return "its .sha256 marker holds no hash"
	case m.checksum.touched() < u.version.written():
		return fmt.Sprintf("its .sha256 marker does not match: it gives %s, and may be left from an earlier upload", m.sums[0])
	}
	return "its .sha256 marker does not match: it gives " + u.markers.sums[0]
}

// vouched reports whether a marker says that the file is whole.
func (u *upload) vouched() bool { return u.unmarked() == "" && u.doubt() == "" }

// contradicted reads the markers again, for those that came after the file. They
// then leave with it, and so cannot hold up a later upload.
func (u *upload) contradicted() (changed bool, err error) {
	if now, err := u.tree.versionAt(u.name()); err != nil || !now.sameData(u.version) {
		return false, err // Any markers that are there now speak of another file.
	}
	before := u.doubt()
	if u.markers, err = u.tree.markersOf(u.name()); errors.Is(err, errChanged) {
		return true, nil
	}
	return u.doubt() != before, err
}

// removeMarkers removes the markers that were read with an input, but not those
// of a later upload.
func (t *tree) removeMarkers(name string, m markers) error {
	// In this order, a crash cannot leave a file vouched for that was in doubt.
	if err := t.removeVersion(name+delivery.DoneSuffix, m.done); err != nil {
		return err
	}
	return t.removeVersion(name+delivery.ChecksumSuffix, m.checksum)
}

// removeVersion removes a file that holds no data, if it has not changed.
func (t *tree) removeVersion(location string, v version) error {
	if !v.exists() {
		return nil
	}
	if now, err := t.versionAt(location); err != nil || now != v {
		return err
	}
	if err := durable.Step("remove", t.path(location), func() error { return t.root.Remove(location) }); !absent(err) {
		return err
	}
	return nil
}
