package study

import (
	"fmt"
	"slices"

	"tostd/internal/check"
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
		return fmt.Errorf("the treatments are %s, and it is not clear which is the reference: name it with --reference", frame.List(labels))
	}
	for i := range int32(len(labels)) {
		if i != t.reference && (test == frame.None || i == test) {
			t.tests = append(t.tests, i)
		}
	}
	return nil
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
