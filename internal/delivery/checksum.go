package delivery

import (
	"io"
	"regexp"
	"strings"
)

// hexDigest finds a hash in the output of sha256sum, shasum, openssl, certutil
// and Get-FileHash alike.
var hexDigest = regexp.MustCompile(`\b[0-9a-f]{64}\b`)

// Checksums returns the hashes in a ChecksumSuffix marker, in lower case. The
// marker fits a file that has any of them.
func Checksums(marker io.Reader) ([]string, error) {
	text, err := io.ReadAll(io.LimitReader(marker, 64<<10))
	// Dropping the zero bytes reads the UTF-16 that PowerShell writes.
	return hexDigest.FindAllString(strings.ToLower(strings.ReplaceAll(string(text), "\x00", "")), -1), err
}
