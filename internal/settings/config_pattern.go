package settings

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"strings"
)

// foreignSyntax finds a Windows path, or a shell's {a,b}.
var foreignSyntax = regexp.MustCompile(`\\|\{.*,.*\}`)

func checkPattern(pattern string) error {
	if pattern == "" {
		return errors.New(`path is missing: give a pattern such as "acme/**"`)
	}
	if foreignSyntax.MatchString(pattern) {
		return fmt.Errorf("path %q would match nothing: separate folders with /, and give each alternative a rule of its own", pattern)
	}
	for _, element := range elements(pattern) {
		if element == "" || element == "." || element == ".." {
			return fmt.Errorf(`path %q must be relative to the inbox, like "acme/**"`, pattern)
		}
		if _, err := path.Match(element, ""); err != nil {
			return fmt.Errorf("path %q: %w", pattern, err)
		}
	}
	return nil
}

func elements(pattern string) []string { return strings.Split(strings.TrimSuffix(pattern, "/"), "/") }

// matches reports whether the pattern matches the file or a folder above it.
// An element is a path.Match pattern, or ** for any number of folders.
func matches(pattern, name string) bool {
	return matchesStart(elements(pattern), strings.Split(name, "/"))
}

func matchesStart(pattern, name []string) bool {
	switch {
	case len(pattern) == 0:
		return true
	case len(name) == 0:
		return false
	case pattern[0] == "**":
		return matchesStart(pattern[1:], name) || matchesStart(pattern, name[1:])
	}
	matched, _ := path.Match(pattern[0], name[0]) // checkPattern has vetted it.
	return matched && matchesStart(pattern[1:], name[1:])
}
