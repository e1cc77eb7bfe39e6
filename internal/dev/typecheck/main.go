// Command typecheck checks the module, with its tests, for each OS/ARCH that it is
// given. It compiles nothing, and so takes seconds where a cross-build takes minutes.
package main

import (
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"strings"

	"golang.org/x/tools/go/packages"
)

func main() {
	status := 0
	for _, platform := range os.Args[1:] {
		if err := check(platform); err != nil {
			fmt.Fprintf(os.Stderr, "%s: %v\n", platform, err)
			status = 1
		}
	}
	os.Exit(status)
}

func check(platform string) error {
	root, err := os.Getwd()
	if err != nil {
		return err
	}
	system, arch, _ := strings.Cut(platform, "/")
	own, err := packages.Load(&packages.Config{
		Mode:  packages.LoadAllSyntax,
		Env:   append(os.Environ(), "GOOS="+system, "GOARCH="+arch, "CGO_ENABLED=0"),
		Tests: true,
		ParseFile: func(files *token.FileSet, name string, source []byte) (*ast.File, error) {
			file, err := parser.ParseFile(files, name, source, parser.SkipObjectResolution)
			if err == nil && !strings.HasPrefix(name, root) {
				dropBodies(file)
			}
			return file, err
		},
	}, "./...")
	if err != nil {
		return err
	}
	if len(own) == 0 {
		return errors.New("found no packages")
	}
	var faults []error
	for _, pkg := range own {
		if strings.HasSuffix(pkg.ID, ".test") {
			continue // The main function that Go generates for a test.
		}
		for _, fault := range pkg.Errors {
			faults = append(faults, fault)
		}
	}
	return errors.Join(faults...)
}

// dropBodies leaves a dependency's declarations, which are all that its users need.
func dropBodies(file *ast.File) {
	for _, declaration := range file.Decls {
		if function, ok := declaration.(*ast.FuncDecl); ok {
			function.Body = nil
		}
	}
}
