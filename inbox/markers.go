package inbox

import (
	"errors"
	"io"
	"regexp"
	"strings"
	"syscall"

	"tostd/internal/delivery"
)

// hexDigest finds the hash in the output of sha256sum, shasum, openssl, certutil
// and Get-FileHash alike.
var hexDigest = regexp.MustCompile(`\b[0-9a-fA-F]{64}\b`)

// readMarkers notes which markers the file has. It returns the hash that they
// give, if any, or the reason to go on waiting for one that is required.
func (c *Claim) readMarkers() (checksum, reason string, err error) {
	c.markers = map[string]version{}
	for _, suffix := range []string{delivery.DoneSuffix, delivery.ChecksumSuffix} {
		switch info, err := c.tree.root.Lstat(c.Name() + suffix); {
		case err == nil && info.Mode().IsRegular():
			c.markers[suffix] = versionOf(info)
		case err != nil && !absent(err) && !errors.Is(err, syscall.ENAMETOOLONG):
			return "", "", err
		}
	}
	done, hasDone := c.markers[delivery.DoneSuffix]
	_, hasChecksum := c.markers[delivery.ChecksumSuffix]
	switch {
	case !c.in.options.RequireMarker && hasChecksum:
		checksum, _, _ = c.readChecksum() // No file waits for a marker that is not required.
		return checksum, "", nil
	case !c.in.options.RequireMarker:
		return "", "", nil
	case hasChecksum:
		return c.readChecksum()
	case !hasDone:
		return "", "no .done or .sha256 marker", nil
	case done.touched() < c.version.written():
		// It speaks of an earlier upload under this name.
		return "", "its .done marker is older than the file", nil
	}
	return "", "", nil
}

func (c *Claim) readChecksum() (checksum, reason string, err error) {
	const unreadable = "its .sha256 marker holds no hash"
	file, _, err := c.tree.openRegular(c.Name() + delivery.ChecksumSuffix)
	if absent(err) {
		return "", unreadable, nil
	} else if err != nil {
		return "", "", err
	}
	defer func() { _ = file.Close() }()
	text, err := io.ReadAll(io.LimitReader(file, 4096))
	if err != nil {
		return "", "", err
	}
	// Dropping the zero bytes reads the UTF-16 that PowerShell writes.
	if checksum = hexDigest.FindString(strings.ReplaceAll(string(text), "\x00", "")); checksum == "" {
		return "", unreadable, nil
	}
	return strings.ToLower(checksum), "", nil
}

// removeMarkers removes the markers that were claimed with the file, but not
// those of a later upload. One that stays is harmless: it fits no later upload.
func (c *Claim) removeMarkers() {
	if _, err := c.tree.root.Lstat(c.Name()); !absent(err) {
		return
	}
	for suffix, claimed := range c.markers {
		if info, err := c.tree.root.Lstat(c.Name() + suffix); err == nil && versionOf(info) == claimed {
			_ = c.tree.root.Remove(c.Name() + suffix)
		}
	}
}
