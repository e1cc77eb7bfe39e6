package study

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"tostd/internal/check"
	"tostd/internal/safetext"
	"tostd/internal/study/frame"
	"tostd/internal/study/layout"
	"tostd/internal/study/vocab"
)

// findTreatments settles the reference and the tests.
func (t *trial) findTreatments() error {
	if n := len(t.Treatment.Levels); n > layout.MaxTreatments {
		return fmt.Errorf("column %s has %d different treatments, and at most %d are analysed: name the right column with --column treatment=NAME",
			frame.Quote(t.Treatment.Name), n, layout.MaxTreatments)
	}
	if err := t.checkScripts(); err != nil {
		return err
	}
	t.mergeSpellings()
	labels := t.Treatment.Levels
	if len(labels) < 2 {
		return fmt.Errorf("column %s has only the treatment %s, and a comparison needs two: add the other's rows, or name the right column with --column treatment=NAME",
			frame.Quote(t.Treatment.Name), frame.List(labels))
	}
	test, err := findLabel("--test", t.options.Test, labels)
	if err != nil {
		return err
	}
	if t.reference, err = findLabel("--reference", t.options.Reference, labels); err != nil {
		return err
	}
	if t.reference == frame.None {
		t.reference = guessReference(labels, test)
	}
	if t.reference == frame.None || t.reference == test {
		if orders := vocab.SequenceOrders(labels); !slices.ContainsFunc(orders, func(order []string) bool { return order == nil }) {
			return fmt.Errorf("column %s has %s, which seem to be sequences rather than treatments: if so, give --column treatment=none with --column sequence=%[1]s; "+
				"if they are products, name the reference with --reference", frame.Quote(t.Treatment.Name), frame.List(labels))
		}
		return fmt.Errorf("the treatments are %s, and it is not clear which is the reference: name it with --reference", frame.List(labels))
	}
	for i := range int32(len(labels)) {
		if i != t.reference && (test == frame.None || i == test) {
			t.tests = append(t.tests, i)
		}
	}
	return nil
}

// checkScripts refuses labels that may be one treatment typed in two scripts, or
// two. The Cyrillic and the Greek R look like a P, as for a placebo, so they pass
// for a Latin R beside them only where each subject has the one or the other.
func (t *trial) checkScripts() error {
	labels := t.Treatment.Levels
	for i, a := range labels {
		if !strings.ContainsFunc(a, func(r rune) bool { return r > unicode.MaxASCII }) {
			continue
		}
		for k, b := range labels {
			same := vocab.SameTreatment(a, b)
			if (!same && vocab.LookAlike(a, b)) || (same && vocab.MayBeP(a) && !strings.EqualFold(a, b) && !t.standsInFor(int32(i), int32(k))) {
				return fmt.Errorf("the treatments %s (%+q) and %s are written in different alphabets, and may be one treatment or two: "+
					"write them alike, or clearly differently", frame.Quote(a), safetext.Clip(a, 20), frame.Quote(b))
			}
		}
	}
	return nil
}

// standsInFor reports whether the study is a crossover in which nobody has both treatments.
func (t *trial) standsInFor(a, b int32) bool {
	had := make([]uint64, len(t.Subject.Levels))
	for record, treatment := range t.Treatment.Codes {
		had[t.Subject.Codes[record]] |= 1 << treatment
	}
	both := uint64(1)<<a | uint64(1)<<b
	return len(had) < t.Len() && !slices.ContainsFunc(had, func(treatments uint64) bool { return treatments&both == both })
}

// mergeSpellings makes one treatment of "T", "t" and "Test".
func (t *trial) mergeSpellings() {
	labels := t.Treatment.Levels
	var merged []string
	for i, label := range labels {
		first := slices.IndexFunc(labels[:i], func(other string) bool { return vocab.SameTreatment(label, other) })
		if first < 0 {
			continue
		}
		if merged == nil {
			merged = slices.Clone(labels)
		}
		merged[i] = labels[first]
		t.Raise(check.TreatmentSpelling.Found(frame.Quote(label), frame.Quote(labels[first])))
	}
	if merged != nil {
		t.Treatment = t.Treatment.Renamed(merged)
	}
}

func findLabel(setting, typed string, labels []string) (int32, error) {
	if typed == "" {
		return frame.None, nil
	}
	i := slices.IndexFunc(labels, func(label string) bool { return vocab.SameTreatment(label, typed) })
	if i < 0 {
		return 0, fmt.Errorf("%s names %s, but the treatments are %s: give one of those", setting, frame.Quote(typed), frame.List(labels))
	}
	return int32(i), nil
}

// guessReference gives the reference if the labels leave no doubt.
func guessReference(labels []string, test int32) int32 {
	if test != frame.None && len(labels) == 2 {
		return 1 - test
	}
	var tests, references []int32
	explicit := false
	for i, label := range labels {
		side, inFull := vocab.SideOf(label)
		switch {
		case int32(i) == test || side == vocab.Test:
			tests = append(tests, int32(i))
			explicit = explicit || (inFull && len(labels) == 2)
		case side == vocab.Reference:
			references = append(references, int32(i))
			explicit = explicit || inFull
		}
	}
	switch {
	case len(references) == 1 && (explicit || len(tests) > 0):
		return references[0]
	case len(labels) == 2 && len(tests) == 1 && explicit:
		return 1 - tests[0]
	}
	return frame.None
}
