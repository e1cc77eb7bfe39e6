package vocab

import (
	"fmt"
	"strings"
	"testing"
)

func TestAMemoReadsANameOnceAndStaysSmall(t *testing.T) {
	var m memo[string]
	reads := 0
	upper := func(name string) string { reads++; return strings.ToUpper(name) }
	const names = 3 * memoNames
	for i := range 2 * names {
		if got := m.get(fmt.Sprint("auc", i/2), upper); got != fmt.Sprint("AUC", i/2) || len(m.known) > memoNames {
			t.Fatalf("name %d reads as %q, with %d kept", i/2, got, len(m.known))
		}
	}
	if reads != names {
		t.Errorf("%d names took %d reads", names, reads)
	}
}
