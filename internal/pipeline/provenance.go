package pipeline

import (
	"maps"
	"strconv"
	"strings"
	"sync"

	"tostd/internal/decide"
	"tostd/internal/result"
	"tostd/internal/study"
)

// dataSettings holds the settings that a study's own data supplied. Each is empty
// where it supplied none.
type dataSettings struct {
	study.Detected
	alpha, margins string
	// noDefaultLimits says that no outcome was left to the default limits.
	noDefaultLimits bool
}

func settingsFromData(c *study.Comparison, margins []decide.Margins, alpha float64, alphaOrigin result.Origin) dataSettings {
	format := func(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
	d := dataSettings{Detected: c.Detected, noDefaultLimits: true}
	if alphaOrigin == result.OriginFile {
		d.alpha = format(alpha)
	}
	var own []string
	for j, m := range margins {
		switch m.Origin {
		case result.OriginFile:
			own = append(own, c.Outcomes[j].Name+"="+format(m.Lower)+","+format(m.Upper))
		case result.OriginDefault:
			d.noDefaultLimits = false
		}
	}
	d.margins = strings.Join(own, "; ")
	return d
}

// describedSettings lets records whose data supplied the same share one map of settings.
type describedSettings struct {
	mu    sync.Mutex
	known map[dataSettings]map[string]result.Setting
}

// maxDescribed bounds the memory for a file whose studies all differ.
const maxDescribed = 256

// with returns the job's settings, base, completed by what a study supplied.
func (d *describedSettings) with(base map[string]result.Setting, supplied dataSettings) map[string]result.Setting {
	d.mu.Lock()
	defer d.mu.Unlock()
	described, ok := d.known[supplied]
	if !ok {
		if d.known == nil || len(d.known) == maxDescribed {
			d.known = map[dataSettings]map[string]result.Setting{}
		}
		described = supplied.complete(base)
		d.known[supplied] = described
	}
	return described
}

func (d dataSettings) complete(base map[string]result.Setting) map[string]result.Setting {
	described := maps.Clone(base)
	// A keyed setting may have words of both kinds. It keeps the stronger origin.
	add := func(name, value string, origin result.Origin) {
		switch given := described[name]; {
		case value == "":
		case given.Origin == result.OriginDefault:
			described[name] = result.Setting{Value: value, Origin: origin}
		default:
			described[name] = result.Setting{Value: given.Value + "; " + value + " (" + string(origin) + ")", Origin: given.Origin}
		}
	}
	add("layout", d.Layout, result.OriginDetected)
	add("design", d.Design, result.OriginDetected)
	add("test", d.Test, result.OriginDetected)
	add("reference", d.Reference, result.OriginDetected)
	add("outcomes", d.Outcomes, result.OriginDetected)
	add("column", d.Column, result.OriginDetected)
	add("alpha", d.alpha, result.OriginFile)
	add("margins", d.margins, result.OriginFile)
	if d.noDefaultLimits && described["limits"].Origin == result.OriginDefault {
		described["limits"] = result.Setting{Origin: result.OriginDefault}
	}
	return described
}
