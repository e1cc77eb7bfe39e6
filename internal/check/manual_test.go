package check

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the list in docs/checks.md")

const (
	manual = "../../docs/checks.md"
	// listStart ends the part of the manual's page that is written by hand.
	listStart = "<!-- The rest is written by go generate ./internal/check -->\n"
)

func markdownTable(heading string, review bool) string {
	var rows []string
	for _, c := range defined {
		if c.Review == review {
			rows = append(rows, fmt.Sprintf("| `%s` | %s | %s |\n", c.Code, c.Meaning, c.Remedy))
		}
	}
	slices.Sort(rows)
	return "\n## " + heading + "\n\n| Code | Meaning | Remedy |\n|---|---|---|\n" + strings.Join(rows, "")
}

func TestManualListsEveryCheck(t *testing.T) {
	page, err := os.ReadFile(manual)
	if err != nil {
		t.Fatal(err)
	}
	opening, list, found := strings.Cut(string(page), listStart)
	want := markdownTable("Checks that call for review", true) + markdownTable("Checks that only inform", false)
	switch {
	case !found:
		t.Fatalf("%s lacks the line %s", manual, listStart)
	case *update:
		if err := os.WriteFile(manual, []byte(opening+listStart+want), 0o666); err != nil {
			t.Fatal(err)
		}
	case list != want:
		t.Error("docs/checks.md does not match the table of checks: run go generate ./internal/check")
	}
}
