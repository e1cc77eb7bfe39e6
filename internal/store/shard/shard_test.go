package shard

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"tostd/internal/dev/testenv"
)

func TestRangesTileEveryListAndStayEvenAcrossLists(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		count := rapid.IntRange(1, 12).Draw(t, "count")
		loads := make([]int, count)
		before := 0
		for _, total := range rapid.SliceOfN(rapid.IntRange(0, 40), 1, 8).Draw(t, "totals") {
			next := 0
			for index := range count {
				first, end := Spec{index, count}.Range(total, before)
				if size := end - first; first != next || size < total/count || size > total/count+1 {
					t.Fatalf("shard %d has [%d, %d) of %d, after %d", index, first, end, total, next)
				}
				loads[index] += end - first
				next = end
			}
			if next != total {
				t.Fatalf("the shards end at %d of %d", next, total)
			}
			before += total
		}
		if slices.Max(loads)-slices.Min(loads) > 1 {
			t.Fatalf("uneven loads %v", loads)
		}
	})
}

func TestSet(t *testing.T) {
	var s Spec
	if err := s.Set("3/4"); err != nil || s != (Spec{3, 4}) {
		t.Errorf("3/4 gave %v, %v", s, err)
	}
	for _, text := range []string{"", "1", "4/4", "-1/4", "0/0", "1/2/3", "a/b", "0/9999999999"} {
		if err := s.Set(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func TestCheckComplete(t *testing.T) {
	if err := CheckComplete([]Spec{{1, 2}, {0, 2}}); err != nil {
		t.Error(err)
	}
	for want, shards := range map[string][]Spec{
		"no shards":                   nil,
		"shard 1/3 is missing":        {{0, 3}, {2, 3}},
		"shards 0/3, 2/3 are missing": {{1, 3}},
		"10/50, and 39 more":          {{0, 50}},
		"0/2 is there twice":          {{0, 2}, {1, 2}, {0, 2}},
		"different splits":            {{0, 2}, {1, 3}},
		"2/2 is not a shard":          {{0, 2}, {2, 2}},
	} {
		if err := CheckComplete(shards); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v gave %v, want %q", shards, err, want)
		}
	}
}
