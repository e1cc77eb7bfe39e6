package testenv

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
)

// This runs before the flags are parsed, so the command line still wins.
func init() {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
}

// Property fails the test if it finds a case for which holds fails. It tries the
// same cases every time: the flag -rapid.seed picks others, and 0 random ones.
func Property(t *testing.T, holds func(*rapid.T)) {
	t.Helper()
	rapid.Check(t, holds)
}
