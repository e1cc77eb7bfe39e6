package doctest

import (
	"context"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"tostd/internal/dev/testenv"
)

// prelude ends the script at any failure, but for a writer cut short by head.
const prelude = `set -Euo pipefail
trap 'status=$?; [ $status = 141 ] || { echo "status $status from: $BASH_COMMAND" >&2; exit $status; }' ERR
checkout=$PWD
`

// wholeSuite is the documented command that is running this very test.
var wholeSuite = regexp.MustCompile(`(?m)^(\w+=\S+ +)*go test \./\.\.\..*$`)

// runBlocks runs a page's blocks from dir, with the programs in bin first on PATH.
func runBlocks(t *testing.T, blocks []string, dir, bin string) ([]byte, error) {
	script := prelude
	for _, block := range blocks {
		script += "cd \"$checkout\"\n" + wholeSuite.ReplaceAllString(block, "")
	}
	// Only a command that never ends, such as a watch without --once, meets this limit.
	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, testenv.Tool(t, "bash"), "-c", script+"exit 0\n")
	shell.Dir, shell.WaitDelay = dir, 10*time.Second
	shell.Env = append(shell.Environ(), "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"),
		"TMPDIR="+t.TempDir(), "GOBIN="+t.TempDir())
	return shell.CombinedOutput()
}

// copyCheckout copies all but the hidden folders and what a build leaves.
func copyCheckout(t *testing.T) string {
	root, copied := testenv.Root(t), t.TempDir()
	entries, err := os.ReadDir(root)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		name := entry.Name()
		if strings.HasPrefix(name, ".") || strings.HasPrefix(name, "tostd") || name == "dist" {
			continue
		}
		if err := copyEntry(entry, filepath.Join(root, name), filepath.Join(copied, name)); err != nil {
			t.Fatal(err)
		}
	}
	return copied
}

func copyEntry(entry fs.DirEntry, from, to string) error {
	if entry.IsDir() {
		return os.CopyFS(to, os.DirFS(from))
	}
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	return os.WriteFile(to, content, 0o666)
}

func TestDocumentedCommands(t *testing.T) {
	bin := t.TempDir()
	build := exec.Command("go", "build", "-ldflags=-s -w", "-o", bin, "tostd/cmd/tostd")
	if output, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	eachPage(t, func(t *testing.T, path string) {
		if blocks := readPage(t, path).shell; len(blocks) > 0 {
			if output, err := runBlocks(t, blocks, copyCheckout(t), bin); err != nil {
				t.Errorf("%v\n%s", err, output[max(0, len(output)-4000):])
			}
		}
	})
}

func TestFailingBlocksAreFound(t *testing.T) {
	for markdown, fails := range map[string]bool{
		"```sh\nfalse\ntrue\n```\n":                      true,
		"```sh\nfalse | cat\n```\n":                      true,
		"```sh\nx=$(false)\n```\n":                       true,
		"- item\n\n  ```sh\n  false\n  ```\n":            true,
		"```console\nfalse\n```\n":                       false,
		"```sh\nyes | head -n 1\n```\n":                  false,
		"```sh\nx=1\n```\n```sh\n[ \"$x\" = 1 ]\n```\n":  false,
		"```sh\ngo test ./...  # not twice\ntrue\n```\n": false,
	} {
		if output, err := runBlocks(t, parsePage(markdown).shell, t.TempDir(), t.TempDir()); (err != nil) != fails {
			t.Errorf("%q gave %v\n%s", markdown, err, output)
		}
	}
}
