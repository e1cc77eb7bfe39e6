package vocab

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// This file reads the names and cells of a table of concentrations by time.

// timeUnits gives the length of each unit of time in hours, under its usual name and its others.
var timeUnits = []struct {
	name  string
	hours float64
	words wordSet
}{
	{"h", 1, set("h, hr, hrs, hour, hours")},
	{"min", 1.0 / 60, set("m, min, mins, minute, minutes")},
	{"day", 24, set("d, day, days")},
}

// TimeUnit reads a unit of time. It gives "" and 0 for anything else.
func TimeUnit(unit string) (name string, hours float64) {
	for _, u := range timeUnits {
		if u.words.has(key(unit)) {
			return u.name, u.hours
		}
	}
	return "", 0
}

// TimeUnitIn finds the unit at the end of a column's name, as in "Time (h)" and "time_min".
func TimeUnitIn(column string) string {
	parts := words(column)
	if len(parts) == 0 {
		return ""
	}
	name, _ := TimeUnit(parts[len(parts)-1])
	return name
}

// Words that may stand beside a time.
var (
	beforeDose  = set("pre, predose, before, prior")
	besideTimes = set("post, postdose, after, dose, dosing, to, at, time, t, p, pt, x, c, cp, conc, concentration")
	// timeSpellings parts the day from the time in the duration P1DT12H.
	timeSpellings = strings.NewReplacer("−", "-", "dt", "d t")
	// otherNumbers count days, doses and periods.
	otherNumbers = phrases{startsWith("d"), {oneOf("p"), digits}}
	// hoursAndMinutes is "1h30".
	hoursAndMinutes = phrase{digit, digits, oneOf("h"), character("012345"), digit}
)

// ReadTime reads a time since the dose from a cell or a column's name: "0.5",
// "30 min post-dose", "Pre-dose", "C_12h" or the duration "PT1H30M". If the text
// has a unit, the time is in hours.
func ReadTime(text string) (t float64, inHours, ok bool) {
	const longest = 60
	if len(text) > longest || otherNumbers.match(key(text)) {
		return 0, false, false
	}
	if x, err := strconv.ParseFloat(text, 64); err == nil {
		return x, false, math.Abs(x) <= math.MaxFloat64
	}
	var numbers, units []float64
	before, negative := false, strings.HasPrefix(text, "-")
	for rest := timeSpellings.Replace(strings.ToLower(text)); rest != ""; {
		end := strings.IndexFunc(rest, func(r rune) bool { return !unicode.IsLetter(r) })
		if end < 0 {
			end = len(rest)
		}
		_, hours := TimeUnit(rest[:end])
		switch x, length := leadingNumber(rest); {
		case length > 0:
			numbers, end = append(numbers, x), length
		case end == 0 && !strings.Contains(" _-+.()[]", rest[:1]):
			return 0, false, false
		case end == 0:
			end = 1
			negative = negative || (rest[0] == '-' && numbers == nil && len(rest) > 1 && (isDigit(rest[1]) || rest[1] == '.'))
		case hours > 0:
			units = append(units, hours)
		case beforeDose.has(rest[:end]):
			before = true
		case !besideTimes.has(rest[:end]):
			return 0, false, false
		}
		rest = rest[end:]
	}
	if len(numbers) == 2 && slices.Equal(units, []float64{1}) && hoursAndMinutes.match(key(text)) {
		units = append(units, 1.0/60)
	}
	switch {
	case numbers == nil:
		return 0, false, before
	case units == nil && len(numbers) == 1:
		t = numbers[0]
	// "1 h - 2 h" is an interval.
	case len(units) != len(numbers) || len(units) > 2 || (len(units) == 2 && units[0] <= units[1]):
		return 0, false, false
	}
	for i, hours := range units {
		t += numbers[i] * hours
	}
	if before || negative {
		t = -t
	}
	return t + 0, units != nil, true
}

// leadingNumber reads a number without a sign. A name may have "_" for its decimal mark.
func leadingNumber(text string) (x float64, length int) {
	skipDigits := func(i int) int {
		for i < len(text) && isDigit(text[i]) {
			i++
		}
		return i
	}
	whole := skipDigits(0)
	length = whole
	if whole+1 < len(text) && isDigit(text[whole+1]) && (text[whole] == '.' || (whole > 0 && (text[whole] == ',' || text[whole] == '_'))) {
		length = skipDigits(whole + 1)
		text = text[:whole] + "." + text[whole+1:]
	}
	x, _ = strconv.ParseFloat(text[:length], 64)
	return x, length
}

// ReadMoment reads a date with a time of day, in ISO 8601.
func ReadMoment(text string) (time.Time, bool) {
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04", time.RFC3339} {
		if moment, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			return moment, true
		}
	}
	return time.Time{}, false
}

// IsConcentrationCode reports whether a column's name is one that CDISC has for concentrations alone.
func IsConcentrationCode(column string) bool { return concentrationCodes.has(key(column)) }

var concentrationCodes = set("PCTESTCD, PCSTRESN, PCTPT, PCTPTNUM, PCELTM, ARRLT, NRRLT, AFRLT, NFRLT")

// MayHoldConcentration reports whether a column that has none of the usual names
// says "concentration", or has the unit of one.
func MayHoldConcentration(column, unit string) bool {
	m := Classify(column)
	return m.Kind == Other && !m.Logged && !aboutConcentration.match(key(column)) &&
		(concentrationNames.match(key(column)) || concentrationNames.match(key(unit)))
}

var (
	concentrationNames = phrases{
		contains("conc, Konz"),
		append(phrase{anything}, concentrationUnit...),
	}
	concentrationUnit  = phrase{oneOf("pg, ng, ug, mcg, mg, pmol, nmol, umol, mmol, IU"), maybe("per"), oneOf("mL, dL, L"), exponent}
	aboutConcentration = phrases{contains("unit, LOQ, BLQ, limit, concom, conclu, pred")}
)

// IsConcentrationUnit reports whether a column gives the unit of the concentrations in another.
func IsConcentrationUnit(column, concentrations string) bool {
	if key(concentrations) == "pcorres" {
		return key(column) == "pcorresu"
	}
	return concentrationUnitNames.has(key(column))
}

var concentrationUnitNames = set("PCSTRESU, AVALU, unit, units, conc unit, conc units, concentration unit, concentration units")

// IsTimeUnit reports whether a column gives the unit of the times.
func IsTimeUnit(column string) bool { return timeUnitNames.has(key(column)) }

var timeUnitNames = set("RRLTU, FRLTU, time unit, time units")

// IsConcentrationText reports whether a column repeats the concentration as text, which may say BLQ.
func IsConcentrationText(column string) bool { return concentrationTextNames.has(key(column)) }

var concentrationTextNames = set("AVALC, PCSTRESC, PCORRES")

// IsBelowLimitFlag reports whether a column marks the samples that are below the limit of quantification.
func IsBelowLimitFlag(column string) bool { return belowLimitFlags.match(key(column)) }

var belowLimitFlags = phrase{maybe("is"), oneOf("BLQ, BQL, BLOQ, BLLOQ, below LLOQ, below LOQ, LLOQ flag, CENS"), maybe("flag, fl, YN")}

// MarksBelowLimit reports whether a cell of such a column is set.
func MarksBelowLimit(text string) bool {
	// Under CENS, -1 is above the upper limit.
	return (setFlags.has(key(text)) && !strings.HasPrefix(text, "-")) || IsBelowLimit(text)
}

var setFlags = set("1, Y, yes, true, x")

// IsNoObservationFlag reports whether a column is NONMEM's mark of a dose or a missing
// sample, beside which the concentration is often written as 0.
func IsNoObservationFlag(column string) bool { return noObservationFlags.has(key(column)) }

var noObservationFlags = set("MDV, EVID")

// IsDose reports whether an analyte is the name under which ADPC lists the doses.
func IsDose(analyte string) bool { return strings.EqualFold(analyte, "DOSE") }

// IsRemark reports whether a column has the laboratory's notes on its samples.
func IsRemark(column string) bool { return remarkNames.match(roleKey(column)) }

var remarkNames = phrase{
	maybe("sample, result, conc, concentration, lab"),
	oneOf("comment, comments, remark, remarks, note, notes, qualifier, modifier, operator, flag, status, text"),
}

// RemarksBelowLimit is IsBelowLimit for a note, which could also be "<5 min late".
func RemarksBelowLimit(text string) bool {
	name := key(text)
	return IsBelowLimit(text) && (belowLimit.match(name) || bareLimit.match(name))
}

var bareLimit = phrases{{digits}, append(phrase{digits}, concentrationUnit...)}

// IsLowerLimit reports whether a column gives the limit of quantification.
func IsLowerLimit(column string) bool { return lowerLimitNames.match(key(WithoutUnit(column))) }

var lowerLimitNames = phrase{oneOf("LLOQ, LOQ, PCLLOQ, ALLOQ"), unitWords}

// MayMeanNotDetected reports whether a code for a missing value, "not done", has that other meaning.
func MayMeanNotDetected(text string) bool { return strings.EqualFold(text, "ND") }

// IsNoSample reports whether a cell says that a sample was not drawn or not measured.
func IsNoSample(text string) bool { return noSample.match(key(text)) }

var noSample = phrases{
	{oneOf("NS, M, MS, NR, NRV, SNR, ISV, QNS, no sample, no result, insufficient sample, insufficient volume")},
	{
		maybe("sample"),
		oneOf("missing, missed, lost, not done, not reportable, not reported, not collected, not received, not taken, not analysed, not analyzed"),
		maybe("sample"),
	},
}

// IsExcreted reports whether a specimen is collected over intervals, and so has no profile.
func IsExcreted(specimen string) bool { return excreta.has(key(specimen)) }

var excreta = set("urine, feces, faeces, stool")

// The families of the parameters that a profile gives.
const (
	FamilyCmax     = "cmax"
	FamilyAUClast  = "auclast"
	FamilyAUCinf   = "aucinf"
	FamilyAUCtau   = "auctau"
	FamilyCtau     = "ctau"
	FamilyHalfLife = "halflife"
)

var profileFamilies = []struct {
	family string
	names  phrase
}{
	{FamilyAUCtau, aucTo(oneOf("tau, over dosing interval"))},
	{FamilyAUCtau, phrase{auc, oneOf("ss"), unitWords, exponent}},
	{FamilyCtau, qualified(oneOf("Ctau"))},
	{FamilyHalfLife, phrase{oneOf("half-life, t half, t1/2, LAMZHL")}},
}

// ProfileFamily is the Family of a name, with the spellings of the steady-state
// parameters and of the half-life made one. It is "" for a Variant, such as AUCall.
func ProfileFamily(name string) string {
	m := Classify(name)
	if m.Kind == Variant {
		return ""
	}
	for _, known := range profileFamilies {
		if known.names.match(m.Family) {
			return known.family
		}
	}
	return m.Family
}

// PartialArea reads the interval, in hours, of a name such as "AUC0-72", "pAUC(0.5-2h)" or "AUC72".
func PartialArea(name string) (from, to float64, ok bool) {
	interval, isArea := strings.CutPrefix(strings.TrimPrefix(strings.ToLower(WithoutUnit(name)), "p"), "auc")
	interval = strings.Trim(interval, " _()[]")
	first, second, hasStart := strings.Cut(strings.NewReplacer("–", "-", "to", "-", "_", "-", ",", "-").Replace(interval), "-")
	if !hasStart {
		first, second = "0", first
	}
	from, fromInHours, fromOK := ReadTime(first)
	to, _, toOK := ReadTime(second)
	if _, hours := TimeUnit(strings.TrimLeft(second, "0123456789. ")); hours > 0 && !fromInHours {
		from *= hours // as in "AUC15-30min"
	}
	return from, to, isArea && fromOK && toOK
}

// MayNameSample reports whether a name that ReadTime cannot read still begins like a time.
func MayNameSample(column string) bool { return sampleLikeNames.match(key(column)) }

var sampleLikeNames = phrases{{maybe("t, c, x, conc, time"), digit, anything}, startsWith("predose")}
