//go:build linux

package main_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"tostd/internal/dev/browser"
	"tostd/internal/dev/testenv"
)

func TestTheDaemonKeepsTheOverviewUpToDate(t *testing.T) {
	t.Parallel()
	s := newMemorySite(t)
	s.watch("--overview", filepath.Join(s.inbox, "overview")).expectExit(2, "put it beside them")
	s.flags = []string{"--overview", filepath.Join(s.dir, "overview")}
	shows := func(decision string) bool {
		table, _ := os.ReadFile(filepath.Join(s.dir, "overview", "studies.csv"))
		return strings.Count(string(table), "\n") == 2 && strings.Contains(string(table), `,"`+decision+`","alpha-tost"`)
	}
	if s.send("s.csv", study(0)); !shows("equivalent") {
		t.Error("--once has ended without the overview")
	}
	p := s.watch()
	s.drop("s.csv", study(1))
	eventually(t, "the correction", func() bool { return shows("not_shown") })
	s.drop("s.csv", study(0))
	eventually(t, "the repeat", func() bool { return shows("equivalent") })
	p.stop()
}

func TestThePageSaysWhatItLeavesOut(t *testing.T) {
	t.Parallel()
	s := newMemorySite(t)
	many := func(n int, format string) (specs []string) {
		for i := range n {
			specs = append(specs, fmt.Sprintf(format, i))
		}
		return specs
	}
	s.flags = []string{"--write", "csv"}
	s.send("s.csv", studies(many(103, "withdrawn%d:0:0.05")...))
	s.send("s.csv", studies(append(many(5002, "refused%d:0:-1"), "good:0:0.05")...))
	s.statusText("--out", filepath.Join(s.dir, "overview"))
	page := s.read(s.dir, "overview", "index.html")
	for _, text := range []string{"3 more rows are only in the tables, and 2 of them need attention", "filters only 5,000", "and 3 more, which"} {
		if !strings.Contains(page, text) {
			t.Errorf("the page does not say %q", text)
		}
	}
}

func TestTheManualsQueryCountsTheNight(t *testing.T) {
	t.Parallel()
	python := testenv.Python(t, "duckdb")
	s := night(t)
	s.statusText("--out", filepath.Join(s.dir, "overview"))
	_, query, _ := strings.Cut(s.read(testenv.Root(t), "docs", "status.md"), "```sql\n")
	query, _, _ = strings.Cut(query, "```")
	command := exec.Command(python, "-c", `import duckdb, sys
print(duckdb.sql(sys.argv[1]).fetchall())
print(duckdb.sql(sys.argv[1].replace(".parquet", ".csv")).fetchall())
print(duckdb.sql("""select distinct typeof(received), abs(epoch(received) - epoch(now())) < 3600, length(input_sha256)
	from 'overview/studies.parquet'""").fetchall())`, query)
	command.Dir = s.dir
	const counts = "[('equivalent', 2, 1), ('not_shown', 2, 0), ('refused', 1, 0), ('rejected', 1, 0)]\n"
	if output, err := command.CombinedOutput(); err != nil || !strings.HasPrefix(string(output), counts+counts+"[('TIMESTAMP") || !strings.HasSuffix(string(output), "True, 64)]\n") {
		t.Errorf("%v: %s", err, output)
	}
}

func TestTheOverviewInABrowser(t *testing.T) {
	t.Parallel()
	b, s := browser.Start(t), night(t)
	s.statusText("--out", filepath.Join(s.dir, "overview"))
	page := filepath.Join(s.dir, "overview", "index.html")
	expect := func(expression, want string) {
		t.Helper()
		if got := b.Eval(expression); got != want {
			t.Errorf("%s is %q, want %q", expression, got, want)
		}
	}
	const decisions = `[...document.querySelectorAll("td.decision")].filter(cell => cell.checkVisibility()).map(cell => cell.textContent)`

	b.Visit(page, 360)
	expect(`document.documentElement.scrollWidth - document.documentElement.clientWidth`, "0")
	b.Visit(page, 1200)
	expect(decisions+".slice(0, 4)", "rejected,refused,equivalent,not shown")
	expect(`document.images.length + document.querySelector(".refused .study").textContent`, `0<img src=x>\x1b[2J`)
	b.Click("#batch thead th:nth-child(3) button")
	expect(decisions, "equivalent,equivalent,not shown,not shown,refused,rejected")
	b.Click("#search")
	b.Call("Input.insertText", `{"text":"WEAK"}`)
	expect(decisions, "equivalent")
	b.Click("#batch tbody tr:not([hidden]) a")
	b.Await("/report.html")
	expect(`document.querySelector("h1").textContent`, "acme2/#1 %41?.csv")

	b.Visit(page, 1200)
	b.Eval(`document.getElementById("verdict").focus()`)
	for _, key := range "rej" {
		b.Call("Input.dispatchKeyEvent", `{"type":"char","text":"%c"}`, key)
	}
	expect(decisions, "rejected")
	b.Click("#batch tbody tr:not([hidden]) a")
	b.Await("/error.txt")
	expect(`document.body.textContent.split("\n")[0]`, "bolt/results.parquet was not analysed.")
}
