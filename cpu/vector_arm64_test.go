//go:build !purego

package cpu

import "testing"

func TestNEONIsChosen(t *testing.T) {
	if name := Best().Name(); name != "neon" {
		t.Errorf("the best back end is %s", name)
	}
}
