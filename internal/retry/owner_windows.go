package retry

import "io/fs"

// giveTo does nothing, since a new file inherits its folder's rights.
func giveTo(fs.FileInfo, func(name string, uid, gid int) error, string) {}
