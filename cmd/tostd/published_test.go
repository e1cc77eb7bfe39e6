package main

import (
	"testing"

	"tostd/internal/dev/testenv"
)

func TestScriptsOnPublishedStudies(t *testing.T) {
	runScripts(t, "testdata/shared", "SHARED="+testenv.Shared(t, "."))
}
