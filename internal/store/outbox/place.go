package outbox

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Within reports whether path, which need not exist yet, is the folder dir or
// lies below it, by whatever links or bind mounts either is named.
func Within(path, dir string) bool {
	container, err := os.Stat(dir)
	if err != nil {
		return false
	}
	if path, err = filepath.Abs(path); err != nil {
		return false
	}
	sources := mountSources()
	for {
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			path = resolved
		}
		if info, err := os.Stat(path); err == nil && (os.SameFile(info, container) || holds(dir, sources[path], info)) {
			return true
		}
		parent := filepath.Dir(path)
		if parent == path {
			return false
		}
		path = parent
	}
}

// holds reports whether what is mounted from source, a path within its file
// system, also lies below dir. If so, some ending of source leads to it from dir.
func holds(dir, source string, mounted fs.FileInfo) bool {
	dir, err := filepath.EvalSymlinks(dir)
	for err == nil && source != "" {
		place := filepath.Join(dir, source)
		if resolved, _ := filepath.EvalSymlinks(place); resolved == place {
			if info, err := os.Stat(place); err == nil && os.SameFile(info, mounted) {
				return true
			}
		}
		_, source, _ = strings.Cut(source, "/")
	}
	return false
}

// mountSources gives, for each mount point, the path of what is mounted there
// within its own file system. Only Linux tells.
func mountSources() map[string]string {
	table, _ := os.ReadFile("/proc/self/mountinfo")
	unescape := strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace
	sources := map[string]string{}
	for line := range strings.Lines(string(table)) {
		if fields := strings.Split(line, " "); len(fields) > 4 {
			sources[unescape(fields[4])] = unescape(fields[3])
		}
	}
	return sources
}

// mountAbove returns the nearest mount point at or above dir, or "" if that is
// the root.
func mountAbove(dir string) string {
	dir, _ = filepath.Abs(dir) // It is "" after an error.
	for ; filepath.Dir(dir) != dir; dir = filepath.Dir(dir) {
		if resolved, err := filepath.EvalSymlinks(dir); err == nil {
			dir = resolved
		}
		if isMount(dir) {
			return dir
		}
	}
	return ""
}

// isMount needs the table only for a bind mount within one file system.
func isMount(dir string) bool {
	return !sameDevice(dir, filepath.Dir(dir)) || mountSources()[dir] != ""
}
