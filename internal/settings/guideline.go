package settings

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// The values of --guideline.
const (
	noGuideline = "none"
	ichM13A     = "m13a"
)

// guidelineLayer gives what the guideline that the strongest layer names sets. It
// leaves the level and the limits alone: the defaults are M13A's, and a summary's
// own limits, which may be narrower, must still apply.
func guidelineLayer(layers []Layer) Layer {
	for _, layer := range layers {
		if layer.Guideline == nil {
			continue
		}
		if !strings.EqualFold(strings.TrimSpace(layer.Guideline.join("")), ichM13A) {
			break
		}
		return Layer{
			Method: Value{"tost"}, OutcomeSet: Value{"primary"}, RequireBoth: Value{"true"},
			Round: Value{"2"}, Predose: Value{"exclude"},
		}
	}
	return Layer{}
}

func parseTau(a *Analysis, word string, _ source) error {
	if word == "none" {
		return nil
	}
	hours, err := strconv.ParseFloat(word, 64)
	if err != nil || !(hours > 0) || math.IsInf(hours, 0) {
		return errors.New("must be the dosing interval as a number of hours, or none")
	}
	a.Study.NCA.Tau = hours
	return nil
}
