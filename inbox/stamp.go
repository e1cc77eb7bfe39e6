package inbox

import "fmt"

// Stamp is the same, even in another process, for as long as the input lies untouched.
func (c *Claim) Stamp() string {
	return fmt.Sprintf("%x-%x-%x-%x", c.version.inode, c.version.size, c.version.modified, c.version.changed)
}

// Held reports whether the file was found on its way out of the inbox. It is then
// older than any file that has taken its name since StillSince.
func (c *Claim) Held() bool { return c.folder == nil && c.location != c.Name() }
