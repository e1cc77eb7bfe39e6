package audit

import (
	"strings"
	"testing"

	"tostd/engine"
	"tostd/internal/audit/refcases"
)

func TestSelftestFailsOnAWrongAnswer(t *testing.T) {
	pool, right := newPool(t), refcases.All()[0]
	for want, change := range map[string]func(*refcases.Case){
		"α* is":       func(c *refcases.Case) { c.AlphaStar += 3e-4 },
		"size is":     func(c *refcases.Case) { c.Size += 4e-4 },
		"none exists": func(c *refcases.Case) { c.Exists = false },
	} {
		wrong := right
		change(&wrong)
		trial := must(Selftest(t.Context(), pool, "go", engine.Options{}, []refcases.Case{right, wrong}))
		if len(trial.Failures) != 1 || !strings.Contains(trial.Failures[0], want) {
			t.Errorf("got %q, want %q", trial.Failures, want)
		}
	}
	if trial := must(Selftest(t.Context(), pool, "cuda", engine.Options{}, []refcases.Case{right})); len(trial.Failures) != 1 {
		t.Error("the processor passed as a GPU")
	}
}
