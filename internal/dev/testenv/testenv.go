// Package testenv finds what some tests need beyond Go, and skips them with a
// reason where it is absent. With TOSTD_NO_SKIP=1, as in CI, a skip is a failure.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Skip ends a test that cannot run here.
func Skip(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("TOSTD_NO_SKIP") == "1" {
		t.Fatalf("TOSTD_NO_SKIP forbids skipping: %s", reason)
	}
	t.Skip(reason)
}

// Root returns the top folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		module, err := os.ReadFile(filepath.Join(dir, "go.mod"))
		if err == nil && strings.HasPrefix(string(module), "module tostd\n") {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			t.Fatal("the test runs outside the tostd module")
		}
		dir = parent
	}
}

// Shared returns the path of a file in the folder of public study data beside
// the checkout, whose licences keep it out of the repository.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(filepath.Dir(Root(t)), "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Skip(t, "needs ../shared/"+name)
	}
	return path
}

// Tool returns the path of a program on PATH.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Skip(t, "needs "+name+" on PATH")
	}
	return path
}

// Python returns an interpreter that can import the modules: $TOSTD_PYTHON, or
// else python3.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	python := os.Getenv("TOSTD_PYTHON")
	if python == "" {
		python = Tool(t, "python3")
	}
	imports := strings.Join(append([]string{"sys"}, modules...), ", ")
	if err := exec.Command(python, "-c", "import "+imports).Run(); err != nil {
		Skip(t, "needs a Python with "+strings.Join(modules, ", ")+"; name it in TOSTD_PYTHON")
	}
	return python
}
