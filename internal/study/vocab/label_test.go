package vocab

import (
	"slices"
	"strings"
	"testing"
)

func TestSideOf(t *testing.T) {
	for want, labels := range map[Side]string{
		Test:      "T|t|T1|Test|TEST 2|Test (A)|A (Test)|Treatment T|Generic|A (T)",
		Reference: "R|R2|R_US|Ref|Ref.|Reference product|RLD|Formulation R|B - Reference",
		Unknown:   "A|1|Tablet|Rifampicin|Testosterone|Test/Reference|Non-reference|TR|Vitamin T",
	} {
		for label := range strings.SplitSeq(labels, "|") {
			if got, _ := SideOf(label); got != want {
				t.Errorf("%q is side %d, want %d", label, got, want)
			}
		}
	}
}

func TestSpell(t *testing.T) {
	for _, c := range []struct {
		treatments []string
		sequence   string
		want       []int32
	}{
		{[]string{"R", "T"}, "TRR", []int32{1, 0, 0}},
		{[]string{"R", "T"}, "Sequence 2 (R-T)", []int32{0, 1}},
		{[]string{"R", "T"}, "Test then Reference", []int32{1, 0}},
		{[]string{"R", "T"}, "AB", nil},
		{[]string{"1", "2"}, "21", []int32{1, 0}},
		{[]string{"1", "2"}, "2", nil},
		{[]string{"R", "T1", "T2"}, "T2RT1", []int32{2, 0, 1}},
		{[]string{"Treatment A", "Treatment B"}, "BA", []int32{1, 0}},
		{[]string{"T", "R_US", "R_GCC"}, "TGU", nil},
	} {
		if got := NewSpeller(c.treatments, 0).Spell(c.sequence); !slices.Equal(got, c.want) {
			t.Errorf("%q with %q is %v, want %v", c.sequence, c.treatments, got, c.want)
		}
	}
}

func TestSameTreatment(t *testing.T) {
	for label, others := range map[string][2]string{
		"T":   {"t|Test|TEST", "R|T1|Generic"},
		"Ref": {"R|ref.|Reference", "T|RLD"},
		"1":   {"1.0|01", "2|I"},
	} {
		checkNames(t, func(other string) bool { return SameTreatment(label, other) }, others[0], others[1])
	}
}

func TestPeriodNumber(t *testing.T) {
	for want, labels := range map[int]string{
		1: "1|1.0|P1|Period I|first|1st period|Day 1",
		4: "04|Per. 4|IV|Visit four",
		0: "|1.5|A|Period|Period 1 of 2",
	} {
		for label := range strings.SplitSeq(labels, "|") {
			if got, ok := PeriodNumber(label); ok != (want != 0) || ok && got != want {
				t.Errorf("%q is period %d (%v), want %d", label, got, ok, want)
			}
		}
	}
}

func TestSubjectKey(t *testing.T) {
	checkNames(t, func(label string) bool { return SubjectKey(label) == SubjectKey("S-012") }, "s12|S 12|S_12.0", "S120|S1-2|12|S+12")
}
