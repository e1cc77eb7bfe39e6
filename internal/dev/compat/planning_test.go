package compat

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// defaultTolerance bounds the error of α* and of integrated probabilities.
const defaultTolerance = 1e-4

func (p pair) testPlanning(t *testing.T) {
	t.Parallel()
	for _, line := range []string{
		"power --n 24 --cv 35",
		"power --n 13,11 --cv 35,30 --ratio 95 --correlation 0.7 --outcomes AUC,Cmax --limits Cmax=75,133.33 --replicates 256",
		"power --n 36 --cv 45 --design 2x3x3 --alpha 0.025",
		"samplesize --cv 25 --design parallel --power 90% --dropout 10 --curve",
		"samplesize --cv 30,20 --design 2x2x4 --ratio 100,95 --correlation 0.5 --replicates 256",
		"samplesize testdata/inbox/crossover.csv --outcomes Cmax --ratio 95",
	} {
		args := append(strings.Fields(line), "--format", "json")
		if filepath.Ext(args[1]) == ".csv" {
			args[1] = p.sample(args[1])
		}
		was, now := parseDocument(t, p.release.succeed(t, args...)), parseDocument(t, p.current.succeed(t, args...))
		c := compare(t, line)
		c.fields("standard output", was, now, planningLeeway(was, now))
		c.warnings("the notes", was.texts("notes"), now.texts("notes"))
	}
}

// planningLeeway lets each computed figure move by the two results' error bounds.
func planningLeeway(was, now fields) leeway {
	allowed := leeway{"notes": notCompared, "tost.lambda[]": anyValue, "alpha_tost.lambda[]": anyValue, "alpha_tost.replicates": anyValue}
	for path := range was {
		if slices.Contains([]string{".power", ".size", ".level"}, filepath.Ext(path)) && path != "tost.level" {
			released, _ := was.number(path + "_error")
			current, _ := now.number(path + "_error")
			allowed[path] = max(released, defaultTolerance) + max(current, defaultTolerance)
			allowed[path+"_error"] = max(released, defaultTolerance)
		}
	}
	return allowed
}
