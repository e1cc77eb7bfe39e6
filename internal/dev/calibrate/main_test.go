package main

import (
	"bytes"
	"math"
	"os"
	"testing"
)

func TestTheTableIsThatOfTheFindings(t *testing.T) {
	findings := must(readFindings("findings.csv"))
	for _, c := range cells() {
		if _, found := findings[c]; !found {
			t.Errorf("%v was not searched", c)
		}
	}
	if !bytes.Equal(must(table(findings)), must(os.ReadFile("../../../engine/calibration_table.go"))) {
		t.Error("the table is out of date: run go generate ./engine")
	}
}

// Another back end or solver leads the search another way, so the results agree only
// within the table's margin and the error of the estimates.
func TestEntriesAreFoundAgain(t *testing.T) {
	again := []cell{{0.05, 1, 14}, {0.1, 2, 10}}
	if os.Getenv("TOSTD_FULL") == "1" {
		again = append(again, cell{0.05, 4, 20}, cell{0.025, 3, 14}, cell{0.0294, 2, 40})
	}
	findings := must(readFindings("findings.csv"))
	for _, c := range again {
		stored, fresh := findings[c], calibrate(c)
		if math.Abs(fresh.nominal-stored.nominal) > stored.nominal-stored.constant()+4*stored.standardError {
			t.Errorf("got %v, and the table has %v", fresh, stored)
		}
	}
}

// The sizes are those of docs/validation.md: SciPy's quadrature, and plain counts of
// 1,000,000 and 400,000 studies.
func TestTheEstimatorGivesTheKnownSizesOfTheAlphaTOST(t *testing.T) {
	for _, known := range []struct {
		outcomes                int
		others, size, tolerance float64
	}{{1, 0.1, 0.0512, 1e-4}, {2, 0.05, 0.0512, 6e-4}, {4, 0.06, 0.0526, 1e-3}} {
		x := truth{firstWidth: math.Log(math.Log(1.25) / 0.1), otherWidth: math.Log(math.Log(1.25) / known.others)}
		if got := newEstimator(cell{0.05, known.outcomes, 20}, 509, 1).size(x, 0.05); math.Abs(got-known.size) > known.tolerance {
			t.Errorf("%+v: got %.5f", known, got)
		}
	}
}
