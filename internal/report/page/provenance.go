package page

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"tostd/internal/report/wording"
	"tostd/internal/result"
	"tostd/internal/safetext"
)

const (
	maxSettingText = 400
	// maxVariants bounds the values listed for one setting.
	maxVariants = 4
)

// provenance collects the provenance of a page's records. It leaves out the time, so
// that the same analysis always gives the same page.
type provenance struct {
	Input, SHA256, Version string
	Seed                   uint64

	points   int64
	backends []string
	// settings holds each setting's distinct values: a file's own columns can vary by study.
	settings map[string][]result.Setting
	latest   map[string]result.Setting
}

func (a *provenance) add(p *result.Provenance) {
	if a.settings == nil {
		a.Input, a.SHA256, a.Version = safetext.Terminal(p.Input), safetext.Terminal(p.InputSHA256), safetext.Terminal(p.Version)
		a.Seed, a.settings = p.Seed, map[string][]result.Setting{}
	}
	a.points += p.Points
	if p.Backend != "" && !slices.Contains(a.backends, p.Backend) {
		a.backends = append(a.backends, p.Backend)
	}
	if reflect.ValueOf(p.Settings).Pointer() == reflect.ValueOf(a.latest).Pointer() {
		return
	}
	a.latest = p.Settings
	for name, setting := range p.Settings {
		if seen := a.settings[name]; len(seen) <= maxVariants && !slices.Contains(seen, setting) {
			a.settings[name] = append(seen, setting)
		}
	}
}

// Points is the number of integration points spent on the records.
func (a *provenance) Points() string { return wording.Count(int(a.points)) }

// Backends names the back ends that served the records.
func (a *provenance) Backends() string { return safetext.Terminal(strings.Join(a.backends, ", ")) }

type settingLine struct {
	Name, Value string
	Origin      result.Origin
}

// Settings lists, by name, the settings that have a value.
func (a *provenance) Settings() []settingLine {
	var lines []settingLine
	for _, name := range slices.Sorted(maps.Keys(a.settings)) {
		for i, setting := range a.settings[name] {
			if i == maxVariants {
				setting.Value = "further values"
			}
			if setting.Value != "" {
				value := safetext.Clip(safetext.Terminal(setting.Value), maxSettingText)
				lines = append(lines, settingLine{safetext.Terminal(name), value, setting.Origin})
			}
		}
	}
	return lines
}
