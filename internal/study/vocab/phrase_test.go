package vocab

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"

	"pgregory.net/rapid"
)

// A phrase is a plain kind of regular expression, so package regexp knows the right answer.
func TestPhraseAgreesWithRegexp(t *testing.T) {
	text := func(shortest, longest int) *rapid.Generator[string] {
		return rapid.StringOfN(rapid.RuneFrom([]rune("abя")), shortest, longest, -1)
	}
	suffixes := []string{once: "", atMostOnce: "?", anyNumber: "*"}
	testenv.Property(t, func(t *rapid.T) {
		var p phrase
		pattern := ""
		for range rapid.IntRange(0, 4).Draw(t, "parts") {
			words := rapid.SliceOfN(text(1, 2), 1, 3).Draw(t, "words")
			count := count(rapid.IntRange(int(once), int(anyNumber)).Draw(t, "count"))
			p = append(p, part{words: words, count: count})
			pattern += "(" + strings.Join(words, "|") + ")" + suffixes[count]
		}
		want := regexp.MustCompile("^" + pattern + "$")
		for _, name := range rapid.SliceOfN(text(0, 6), 10, 10).Draw(t, "names") {
			if got := p.match(name); got != want.MatchString(name) {
				t.Fatalf("%s on %q gives %v", pattern, name, got)
			}
		}
	})
}

func TestPhrase(t *testing.T) {
	for _, c := range []struct {
		phrase  phrase
		yes, no string
	}{
		{phrase{maybe("study"), oneOf("stage, part"), digits}, "Stage|Part 2|STUDY_PART", "|study|parts|2 part"},
		{phrase{anything, oneOf("ratio"), notBefore(oneOf("n")), anything}, "ratio|ratios|duration ratio", "duration|rati"},
		{startsWith("lower limit"), "Lower_Limit|lowerlimit 2", "the lower limit"},
		{endsWith("unit"), "unit|Cmax unit", "unit 1"},
		{phrase{oneOf("PK"), code, oneOf("FL")}, "PKFL|PK01FL|PKFLFL", "PKFLAG|PKL"},
		// Other scripts need nothing but their words, in their own spelling.
		{phrase{oneOf("Période, Последовательность", "시기, ピリオド"), digits}, "PÉRIODE 1|ПОСЛЕДОВАТЕЛЬНОСТЬ|시기 2|ピリオド1", "Период|시"},
		{contains("浓度"), "浓度|血药浓度 (ng/mL)", "温度"},
	} {
		checkNames(t, func(name string) bool { return c.phrase.match(key(name)) }, c.yes, c.no)
	}
}

// checkNames takes two lists of names separated by bars.
func checkNames(t *testing.T, is func(string) bool, yes, no string) {
	t.Helper()
	for want, names := range map[bool]string{true: yes, false: no} {
		for name := range strings.SplitSeq(names, "|") {
			if is(name) != want {
				t.Errorf("%q gives %v", name, !want)
			}
		}
	}
}

// "uml" is one unit or two, so a matcher that tried each reading in turn would never end.
func TestMatchingReadsEachByteOnceForEachPart(t *testing.T) {
	name := strings.Repeat("uml", 1000)
	reads := 0
	counted := part{words: unitWord.words, class: func(byte) bool { reads++; return false }}.repeated()
	if (phrase{counted, counted, oneOf("z")}).match(name) || reads > 2*len(name) {
		t.Errorf("matched, or read %d bytes of %d", reads, len(name))
	}
}

// The MB/s stay the same as the name grows.
func BenchmarkLongName(b *testing.B) {
	for _, piece := range []string{"uml", "word (x) ", "[(", "max auc "} {
		for _, repeats := range []int{1_000, 20_000} {
			name := "AUC " + strings.Repeat(piece, repeats)
			b.Run(fmt.Sprintf("%s×%d", piece, repeats), func(b *testing.B) {
				b.SetBytes(int64(len(name)))
				for b.Loop() {
					Classify(name)
					Subject.Rank(name)
					FlagOf(name)
					DividesRows(name)
					UnitColumn(name)
					SplitPeriod(name)
					IsContrast(name)
					SideOf(name)
					SubjectKey(name)
				}
			})
		}
	}
}
