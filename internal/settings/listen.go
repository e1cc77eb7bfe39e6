package settings

import (
	"cmp"
	"os"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// ListenIn finds the daemon's address in a configuration that LoadConfig refuses,
// and returns "" if there is none. It reads each line alone, so that a mistake in
// any other does not matter.
func ListenIn(path string) string {
	text, _ := os.ReadFile(path) // LoadConfig reports the error.
	for line := range strings.Lines(strings.TrimPrefix(string(text), "\ufeff")) {
		var alone struct {
			WatchConfig
			Dotted WatchConfig `toml:"watch"`
		}
		if toml.Unmarshal([]byte(line), &alone) != nil {
			continue
		}
		if listen := cmp.Or(alone.Listen, alone.Dotted.Listen); listen != "" {
			return string(listen)
		}
	}
	return ""
}
