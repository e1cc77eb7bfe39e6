package terminal

import (
	"testing"

	"tostd/internal/report/wording"
)

func TestTheEnvironmentCanRefuseColour(t *testing.T) {
	for environment, want := range map[[2]string]bool{{"", "xterm"}: true, {"1", "xterm"}: false, {"", "dumb"}: false} {
		t.Setenv("NO_COLOR", environment[0])
		t.Setenv("TERM", environment[1])
		if got := colourIsWanted(); got != want {
			t.Errorf("NO_COLOR and TERM %q: got %v", environment, got)
		}
	}
}

func TestColumnsAllowForWideAndCombiningCharacters(t *testing.T) {
	if got := columns("試験 e\u0301α"); got != 7 {
		t.Errorf("got %d", got)
	}
}

func TestALabelNamesTheFileOnlyAmongSeveral(t *testing.T) {
	for want, row := range map[string]wording.Row{
		"a/pilot.csv":      {Name: "pilot", Input: "a/pilot.csv"},
		"a/all.csv: pilot": {Name: "pilot", Input: "a/all.csv"},
	} {
		if several, one := label(&wording.Batch{ManyInputs: true}, &row), label(&wording.Batch{}, &row); several != want || one != "pilot" {
			t.Errorf("got %q and %q, want %q and pilot", several, one, want)
		}
	}
}
