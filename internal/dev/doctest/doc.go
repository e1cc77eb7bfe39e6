// Package doctest holds the manual to the program: its tests run the sh blocks of
// README.md and docs/*.md, and follow their links, in the checkout and in a release.
//
// The blocks of a page run in order in one shell, each from the top of a copy of
// the checkout, with tostd on PATH. What cannot run there is a console block.
package doctest
