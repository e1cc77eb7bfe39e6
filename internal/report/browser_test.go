package report_test

import (
	"testing"

	"tostd/internal/result"
)

func (b *browser) wantRows(after, want string) {
	b.t.Helper()
	got := b.eval(`[...document.querySelectorAll("#batch tbody th")].filter(cell => cell.checkVisibility()).map(cell => cell.firstChild.textContent).join(" ")`)
	if got != want {
		b.t.Errorf("%s the rows are %q, want %q", after, got, want)
	}
}

func TestInABrowser(t *testing.T) {
	b := startBrowser(t)
	page := render(t, "html",
		analysed("s10", 20, 0.07, estimate{"Cmax", 0.3, 0.05}),    // neither
		refused("s2", "subject 4 is repeated"),                    // no figures to sort by
		analysed("s1", 20, 0.051, estimate{"AUC", -0.01, 0.01}),   // both, with a p-value near 1e-15
		analysed("s9", 19, 0.06, estimate{"Cmax", -0.101, 0.071}), // only the α-TOST
		analysed("s3", 20, 0, estimate{"AUC", 0.02, 0.6}))         // no α*
	header := func(n string) string { return "#batch thead th:nth-child(" + n + ") button" }

	b.open(page, 1100)
	b.wantRows("at first", "s10 s2 s1 s9 s3")
	b.click(header("2"))
	b.wantRows("by name", "s1 s2 s3 s9 s10")
	b.click(header("8"))
	b.wantRows("by p-value", "s1 s9 s3 s10 s2")
	b.click(header("8"))
	b.wantRows("by p-value, descending", "s10 s3 s9 s1 s2")
	b.click(header("7"))
	b.wantRows("by estimate", "s9 s1 s3 s10 s2")
	b.click(header("5"))
	b.wantRows("by deciding outcome", "s1 s3 s10 s9 s2")
	b.click(header("9"))
	b.wantRows("by α*", "s1 s9 s10 s2 s3")

	b.click("#search")
	b.call("Input.insertText", `{"text":"CMAX"}`)
	b.wantRows("with a search", "s9 s10")
	b.eval(`document.getElementById("verdict").focus()`)
	b.call("Input.dispatchKeyEvent", `{"type":"char","text":"n"}`)
	b.wantRows("with a search among those that pass neither test", "s10")
	if got := b.eval(`document.getElementById("showing").value`); got != "1 of 5 rows" {
		t.Errorf("the count reads %q", got)
	}
	b.click("#batch tbody tr:not([hidden]) a")
	if got := b.eval(`document.querySelector(":target h2").textContent`); got != "s10" {
		t.Errorf("the link leads to %q", got)
	}

	for _, records := range [][]result.Record{{twelveLongNames()}, assorted(), {described(" of a name that is rather long", 8)}} {
		b.open(render(t, "html", records...), 360)
		if got := b.eval(`document.documentElement.scrollWidth - document.documentElement.clientWidth`); got != "0" {
			t.Errorf("the page of %s is %s pixels too wide for a phone", records[0].Study, got)
		}
	}

	b.call("Emulation.setScriptExecutionDisabled", `{"value":true}`)
	b.open(page, 1100)
	b.wantRows("without scripts", "s10 s2 s1 s9 s3")
	if b.eval(`document.getElementById("controls").checkVisibility()`) != "false" {
		t.Error("the controls show without the script that works them")
	}
}
