package doctest

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
)

var (
	codeSpan    = regexp.MustCompile("`[^`]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)`)
	heading     = regexp.MustCompile(`^#+ +(.*\S)`)
	punctuation = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// anchors gives the names that Markdown viewers make of the headings.
func (p page) anchors() (anchors []string) {
	for _, line := range p.prose {
		if title := heading.FindStringSubmatch(line); title != nil {
			anchors = append(anchors, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-"))
		}
	}
	return anchors
}

// brokenLinks gives the relative links of a page that lead to no file or heading.
func brokenLinks(t *testing.T, path string) (broken []string) {
	prose := codeSpan.ReplaceAllString(strings.Join(readPage(t, path).prose, ""), "")
	for _, match := range link.FindAllStringSubmatch(prose, -1) {
		if strings.Contains(match[1], "://") {
			continue
		}
		file, anchor, _ := strings.Cut(match[1], "#")
		target := path
		if file != "" {
			target = filepath.Join(filepath.Dir(path), file)
		}
		if _, err := os.Stat(target); err != nil || anchor != "" && !slices.Contains(readPage(t, target).anchors(), anchor) {
			broken = append(broken, match[1])
		}
	}
	return broken
}

func TestLinksResolve(t *testing.T) {
	eachPage(t, func(t *testing.T, path string) {
		if broken := brokenLinks(t, path); broken != nil {
			t.Errorf("these links lead nowhere: %q", broken)
		}
	})
}

// The archives and the Debian package hold what deploy/manual.sh gathers, in the same layout.
func TestShippedLinksResolve(t *testing.T) {
	root, shipped := testenv.Root(t), t.TempDir()
	if runtime.GOOS != "linux" || exec.Command("git", "-C", root, "ls-files", "--error-unmatch", "README.md").Run() != nil {
		testenv.Skip(t, "needs a Git clone on Linux, as a release does")
	}
	gather := exec.Command(testenv.Tool(t, "bash"), filepath.Join(root, "deploy", "manual.sh"), shipped)
	if output, err := gather.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	var pages []string
	err := fs.WalkDir(os.DirFS(shipped), ".", func(name string, _ fs.DirEntry, err error) error {
		if filepath.Ext(name) == ".md" {
			pages = append(pages, name)
		}
		return err
	})
	if err != nil || !slices.Contains(pages, "docs/install.md") {
		t.Fatalf("the shipped pages are %q: %v", pages, err)
	}
	for _, name := range pages {
		if broken := brokenLinks(t, filepath.Join(shipped, name)); broken != nil {
			t.Errorf("in a release, these links of %s lead nowhere: %q", name, broken)
		}
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.md")
	const markdown = "## Computing α*, `fast`\n[a](a.md#computing-α-fast) [b](b.md) [c](#lost) `[d](code)`\n```\n# lost\n```\n"
	if err := os.WriteFile(path, []byte(markdown), 0o666); err != nil {
		t.Fatal(err)
	}
	if got, want := brokenLinks(t, path), []string{"b.md", "#lost"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
