package settings

import (
	"os"
	"path/filepath"
	"testing"
)

func TestTheAddressIsFoundDespiteAMistake(t *testing.T) {
	for text, want := range map[string]string{
		"alhpa = 0.1\n[watch]\nlisten = ':81'\n":                     ":81",
		"limits = [80,\n[watch\n#listen = ':1'\nlisten = 82 # x\r\n": "82",
		"\ufeffwatch.listen = \"host:83\"\nmethod = tost":            "host:83",
		"[watch]\nlisen = ':84'\n":                                   "",
	} {
		path := filepath.Join(t.TempDir(), "tostd.toml")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, err := LoadConfig(path); err == nil {
			t.Errorf("%q has no mistake", text)
		}
		if got := ListenIn(path); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
