package compat

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func (p pair) testGoAPI(t *testing.T) {
	t.Parallel()
	for _, change := range apidiff.ModuleChanges(p.release.api(t), p.current.api(t)).Changes {
		if !change.Compatible {
			t.Error(change.Message)
		}
	}
}

// api loads the packages that another module can import.
func (p program) api(t *testing.T) *apidiff.Module {
	all, err := packages.Load(&packages.Config{Dir: p.source, Mode: packages.NeedName}, "./...")
	check(t, err)
	var public []string
	for _, pkg := range all {
		if pkg.Name != "main" && !slices.Contains(strings.Split(pkg.PkgPath, "/"), "internal") {
			public = append(public, pkg.PkgPath)
		}
	}
	loaded, err := packages.Load(&packages.Config{Dir: p.source, Mode: packages.NeedName | packages.NeedTypes}, public...)
	check(t, err)
	if len(public) == 0 || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("cannot load the public packages %q of %s", public, p.name)
	}
	module := &apidiff.Module{Path: "tostd"}
	for _, pkg := range loaded {
		module.Packages = append(module.Packages, pkg.Types)
	}
	return module
}
