// Package compat holds the program in the checkout to two promises:
//
//  1. A program written against a release keeps working: exported Go names,
//     commands, flags, config keys, exit statuses, routes, metrics and results.
//  2. What users stored with a release still opens whole: result folders,
//     shards, a simulation's counts and the daemon's work in hand.
//
// The package is only a test. It builds each release from Git history, runs it
// beside the current program, and knows both only from outside:
//
//	TOSTD_FULL=1 go test -count=1 ./internal/dev/compat
//
// It needs Linux, the repository's history and ../shared. To save a build,
// TOSTD_RELEASE_68188a9 may name that release's program, and so for the others.
//
// Anything may be added, and an input that a release refused may now be decided.
// Figures that come from numerical integration may move within their error
// bounds, and messages may be reworded. Everything else must be equal to
// rounding error, unless releases_test.go lists it as a correction.
package compat
