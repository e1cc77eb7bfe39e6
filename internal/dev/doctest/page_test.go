package doctest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
)

// page is a Markdown file, with its code set apart from its prose.
type page struct {
	prose []string
	// shell has the ```sh blocks.
	shell []string
}

func parsePage(markdown string) page {
	var (
		p               page
		fenced, isShell bool
		indent          string
	)
	for line := range strings.Lines(markdown) {
		before, language, isFence := strings.Cut(strings.TrimRight(line, " \r\n"), "```")
		switch {
		case isFence && strings.TrimSpace(before) == "":
			fenced, indent = !fenced, before
			if isShell = fenced && language == "sh"; isShell {
				p.shell = append(p.shell, "")
			}
		case isShell:
			p.shell[len(p.shell)-1] += strings.TrimPrefix(line, indent)
		case !fenced:
			p.prose = append(p.prose, line)
		}
	}
	return p
}

func readPage(t *testing.T, path string) page {
	t.Helper()
	markdown, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return parsePage(string(markdown))
}

// eachPage runs a parallel subtest on each page of the manual.
func eachPage(t *testing.T, test func(t *testing.T, path string)) {
	root := testenv.Root(t)
	for _, pattern := range []string{"*.md", "docs/*.md"} {
		paths, err := filepath.Glob(filepath.Join(root, pattern))
		if err != nil {
			t.Fatal(err)
		}
		if len(paths) == 0 && pattern != "*.md" {
			t.Fatalf("no page matches %s", pattern)
		}
		for _, path := range paths {
			t.Run(filepath.Base(path), func(t *testing.T) {
				t.Parallel()
				test(t, path)
			})
		}
	}
}
