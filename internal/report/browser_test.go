package report_test

import (
	"testing"

	"tostd/internal/dev/browser"
	"tostd/internal/result"
)

func wantRows(t *testing.T, b *browser.Browser, after, want string) {
	t.Helper()
	got := b.Eval(`[...document.querySelectorAll("#batch tbody th")].filter(cell => cell.checkVisibility()).map(cell => cell.firstChild.textContent).join(" ")`)
	if got != want {
		t.Errorf("%s the rows are %q, want %q", after, got, want)
	}
}

func TestInABrowser(t *testing.T) {
	b := browser.Start(t)
	page := render(t, "html",
		analysed("s10", 20, 0.07, estimate{"Cmax", 0.3, 0.05}),    // neither
		refused("s2", "subject 4 is repeated"),                    // no figures to sort by
		analysed("s1", 20, 0.051, estimate{"AUC", -0.01, 0.01}),   // both, with a p-value near 1e-15
		analysed("s9", 19, 0.06, estimate{"Cmax", -0.101, 0.071}), // only the α-TOST
		analysed("s3", 20, 0, estimate{"AUC", 0.02, 0.6}))         // no α*
	header := func(n string) string { return "#batch thead th:nth-child(" + n + ") button" }

	b.Open(page, 1100)
	wantRows(t, b, "at first", "s10 s2 s1 s9 s3")
	b.Click(header("2"))
	wantRows(t, b, "by name", "s1 s2 s3 s9 s10")
	b.Click(header("8"))
	wantRows(t, b, "by p-value", "s1 s9 s3 s10 s2")
	b.Click(header("8"))
	wantRows(t, b, "by p-value, descending", "s10 s3 s9 s1 s2")
	b.Click(header("7"))
	wantRows(t, b, "by estimate", "s9 s1 s3 s10 s2")
	b.Click(header("5"))
	wantRows(t, b, "by deciding outcome", "s1 s3 s10 s9 s2")
	b.Click(header("9"))
	wantRows(t, b, "by α*", "s1 s9 s10 s2 s3")

	b.Click("#search")
	b.Call("Input.insertText", `{"text":"CMAX"}`)
	wantRows(t, b, "with a search", "s9 s10")
	b.Eval(`document.getElementById("verdict").focus()`)
	b.Call("Input.dispatchKeyEvent", `{"type":"char","text":"n"}`)
	wantRows(t, b, "with a search among those that pass neither test", "s10")
	if got := b.Eval(`document.getElementById("showing").value`); got != "1 of 5 rows" {
		t.Errorf("the count reads %q", got)
	}
	b.Click("#batch tbody tr:not([hidden]) a")
	if got := b.Eval(`document.querySelector(":target h2").textContent`); got != "s10" {
		t.Errorf("the link leads to %q", got)
	}

	for _, records := range [][]result.Record{{twelveLongNames()}, assorted(), {described(" of a name that is rather long", 8)}} {
		b.Open(render(t, "html", records...), 360)
		if got := b.Eval(`document.documentElement.scrollWidth - document.documentElement.clientWidth`); got != "0" {
			t.Errorf("the page of %s is %s pixels too wide for a phone", records[0].Study, got)
		}
	}

	b.Call("Emulation.setScriptExecutionDisabled", `{"value":true}`)
	b.Open(page, 1100)
	wantRows(t, b, "without scripts", "s10 s2 s1 s9 s3")
	if b.Eval(`document.getElementById("controls").checkVisibility()`) != "false" {
		t.Error("the controls show without the script that works them")
	}
}
