package settings

import (
	"slices"
	"strings"

	"tostd/internal/check"
)

// The values of --guideline.
const (
	noGuideline = "none"
	ichM13A     = "m13a"
)

// guidelineLayer gives what the guideline that the strongest layer names sets, and
// that layer's rank. It leaves the level and the limits alone: the defaults are
// M13A's, and a summary's own limits, which may be narrower, must still apply.
func guidelineLayer(layers []Layer) (bundle Layer, rank int) {
	rank = slices.IndexFunc(layers, func(l Layer) bool { return l.Guideline != nil })
	if rank < 0 || !sameWord(layers[rank].Guideline, Value{ichM13A}) {
		return Layer{}, rank
	}
	return Layer{
		Method: Value{"tost"}, OutcomeSet: Value{"primary"}, RequireBoth: Value{"true"},
		Round: Value{"2"}, Predose: Value{"exclude"},
	}, rank
}

// overriddenByGeneral finds the guideline's settings that are overridden by a more
// general layer than the one that names it. Whoever named it may not know of that.
func overriddenByGeneral(layers []Layer, bundle Layer, rank int) (found []check.Finding) {
	for _, d := range definitions() {
		prescribed := *d.field(&bundle)
		if prescribed == nil {
			continue
		}
		deciding := slices.IndexFunc(layers, func(l Layer) bool { return *d.field(&l) != nil })
		if deciding > rank && !sameWord(*d.field(&layers[deciding]), prescribed) {
			found = append(found, check.GuidelineOverridden.Found(d.name, d.field(&layers[deciding]).join(""), prescribed.join("")))
		}
	}
	return found
}

func sameWord(a, b Value) bool {
	return strings.EqualFold(strings.TrimSpace(a.join("")), strings.TrimSpace(b.join("")))
}
