package wording

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"tostd/internal/dev/testenv"
	"tostd/internal/result"
)

// record has one outcome whose intervals span the given percentages.
func record(study string, p, lowerPct, upperPct float64, within bool) *result.Record {
	lower, upper := math.Log(lowerPct/100), math.Log(upperPct/100)
	interval := result.Interval{Lower: lower, Upper: upper, Within: within}
	return &result.Record{
		Study: study, Status: result.StatusOK, Scale: result.ScaleLog, Method: result.MethodAlphaTOST,
		TOST: &result.TOST{Level: 0.05}, AlphaTOST: &result.AlphaTOST{Status: result.AlphaTooFewDF},
		Outcomes: []result.Outcome{{
			Name: "AUC", Estimate: (lower + upper) / 2, SE: 0.1, PValue: p,
			MarginLower: math.Log(0.8), MarginUpper: math.Log(1.25), TOST: interval, AlphaTOST: interval,
		}},
	}
}

func TestFiguresNeverContradictTheDecision(t *testing.T) {
	rounded := func(r *result.Record) *result.Record {
		r.Rounding = new(2)
		return r
	}
	for want, r := range map[string]*result.Record{
		"lower bound is 79.996% by the TOST, 0.004 points outside the 80% limit":    record("", 0.05, 79.996, 100, false),
		"upper bound is 124.9997% by the TOST, 0.0003 points inside the 125% limit": record("", 0.05, 100, 124.9997, true),
		"lower bound is 80.00% by the TOST, on the 80% limit":                       rounded(record("", 0.05, 79.996, 100, true)),
		"upper bound is 125.01% by the TOST, 0.01 points outside the 125% limit":    rounded(record("", 0.05, 79.996, 125.0051, false)),
		"upper bound is 190.00% by the TOST, 65.00 points outside the 125% limit":   record("", 0.99, 150, 190, false),
	} {
		if got := newStudy(r).Decider; !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	for p, want := range map[float64]string{0.050004: "0.050004", 0.04996: "0.04996", 0.0312: "0.0312", 1e-9: "<0.0001"} {
		if got := probability(p, 0.05); got != want {
			t.Errorf("p = %v reads %s, want %s", p, got, want)
		}
	}
}

func TestTheErrorOfAlphaStarIsRoundedUp(t *testing.T) {
	for bound, want := range map[float64]string{
		5.1e-5: "0.05752 ± 0.00006", 1e-4: "0.05752 ± 0.00010", 2.2e-7: "0.0575214 ± 0.0000003", 1e-9: "0.05752",
	} {
		if got := levelWithError(0.05752143, &bound); got != want {
			t.Errorf("a bound of %v reads %s, want %s", bound, got, want)
		}
	}
}

func TestTheDeciderIsFoundWhenPValuesUnderflow(t *testing.T) {
	r := record("", 0, 99, 101, true)
	r.Outcomes = append(r.Outcomes, record("", 0, 109, 111, true).Outcomes[0], r.Outcomes[0])
	if got := Decider(r); got != 1 {
		t.Errorf("got outcome %d", got)
	}
}

func TestABatchKeepsTheClosestCalls(t *testing.T) {
	const limit = 5
	testenv.Property(t, func(t *rapid.T) {
		// Powers of two make ties exact, on both sides of the level.
		powers := rapid.SliceOfN(rapid.IntRange(-4, 4), limit+1, 40).Draw(t, "powers")
		b := NewBatch(0, limit)
		var want []int
		for i, power := range powers {
			b.Add(record(fmt.Sprint(i), math.Ldexp(0.05, power), 90, 110, true))
			want = append(want, i+1)
		}
		slices.SortStableFunc(want, func(a, b int) int { return powers[a-1]*powers[a-1] - powers[b-1]*powers[b-1] })
		rows, _ := b.Rows(limit)
		var got []int
		for _, row := range rows {
			got = append(got, row.Number)
		}
		if !slices.Equal(got, want[:limit]) {
			t.Fatalf("got %v, want %v", got, want[:limit])
		}
	})
}

func TestRefusalsAndCallsShareTheRows(t *testing.T) {
	for counts, want := range map[[2]int]string{
		{0, 20}:   "Listed: the 10 closest calls (p-value nearest the level). Left out: 10 clearer decisions.",
		{2, 20}:   "Listed: every refusal and the 8 closest calls (p-value nearest the level). Left out: 12 clearer decisions.",
		{20, 1}:   "Listed: the first 9 refusals and the 1 closest call (p-value nearest the level). Left out: 11 refusals.",
		{1200, 0}: "Listed: the first 10 refusals. Left out: 1,190 refusals.",
		{4, 6}:    "",
	} {
		b := NewBatch(0, 10)
		for range counts[0] {
			b.Add(&result.Record{Status: result.StatusError})
		}
		for range counts[1] {
			b.Add(record("", 0.01, 90, 110, true))
		}
		if rows, got := b.Rows(10); got != want || len(rows) != 10 {
			t.Errorf("%v: got %d rows and %q", counts, len(rows), got)
		}
	}
}
