package vocab

import (
	"cmp"
	"slices"
	"strings"
)

// Kind is the standing of a column or parameter as an outcome.
type Kind int

// The kinds.
const (
	// Other may be a measurement, but is no AUC or Cmax.
	Other Kind = iota
	// Primary is an AUC or a Cmax.
	Primary
	// Variant is an AUC that stands in where its Family has no Primary.
	Variant
	// Unsure mentions AUC or Cmax in a form that is not known.
	Unsure
	// Auxiliary is never an outcome unasked: Tmax, a share, age or a dose.
	Auxiliary
	// RowIndex numbers the rows.
	RowIndex
)

// Measure is what a name says about the values under it.
type Measure struct {
	Kind Kind
	// Logged marks a logarithm, such as lnAUC; the other fields then describe
	// what it is the logarithm of. Decimal marks one that says it has base 10.
	Logged, Decimal bool
	// Kinetic marks an Auxiliary that comes from a profile, as Tmax does and age does not.
	Kinetic bool
	// Family is the same for all names of one quantity.
	Family string
	// Topic says more of what is neither Primary nor a Variant.
	Topic Topic
}

// parameters lists the known parameters. The first row that matches decides. In a
// row with no family each name is its own, as AUC0-24 and AUC0-72 are two quantities.
var parameters = []struct {
	kind   Kind
	family string
	names  phrases
}{
	{Primary, "cmax", phrases{
		qualified(oneOf("Cmax, Css max, max conc, maximum concentration", "Cмакс, 峰浓度, 达峰浓度, 最高血中濃度, 최고혈중농도")),
	}},
	{Primary, "auclast", phrases{
		aucTo(oneOf("t, l, last, lst, tlast, tldc, tlqc, tz, z, to last nonzero conc")),
	}},
	{Primary, "aucinf", phrases{
		aucTo(infinity),
	}},
	{Variant, "auclast", phrases{
		aucTo(oneOf("all")),
	}},
	{Variant, "aucinf", phrases{
		aucTo(infinity, oneOf("p, pred, predicted")),
		aucTo(oneOf("IFP")),
	}},
	{Primary, "", phrases{
		qualified(oneOf("药时曲线下面积, 曲线下面积, 血中濃度時間曲線下面積, 곡선하면적"), fromZero, interval),
		qualified(oneOf("AUC, pAUC"), interval),                                                 // AUC, AUCtau
		qualified(oneOf("AUC, pAUC"), digit, digits, maybe("h"), maybe("to"), digits, interval), // AUC0-72
	}},
	// This is the whole area, though it begins like the extrapolated share.
	{Unsure, "", phrases{
		qualified(auc, oneOf("extrap, extrapolated"), oneOf("to inf, to infinity")),
	}},
}

// Pieces of the names of parameters.
var (
	auc       = oneOf("AUC")
	aucOrCmax = oneOf("AUC, Cmax")
	fromZero  = maybe("0, o, to, 0 to, o to")
	infinity  = oneOf("inf, infinity, infinite, i, oo, IFO, total, tot")
	interval  = maybe("t, tau, int, over dosing interval")
	qualifier = oneOf("obs, observed, ss")
	// romanceAUC is "área bajo la curva", "área sob a curva", "aire sous la courbe"
	// or "surface sous la courbe". Without its interval, such a name could mean anything.
	romanceAUC = phrases{
		{oneOf("ABC, ASC, SSC"), oneOf("0, inf, last"), anything},
		{oneOf("ABC, ASC, SSC"), oneOf("t, tau"), unitWords},
	}
)

// qualified lets a name go on as in "Cmax,ss (ng mL-1)".
func qualified(name ...part) phrase { return append(name, qualifier.repeated(), unitWords, exponent) }

// aucTo is the name of an area from time zero to the given end.
func aucTo(end ...part) phrase { return qualified(append(phrase{auc, fromZero}, end...)...) }

var (
	// exposure matches whatever mentions an AUC or a Cmax.
	exposure = phrases{
		contains("AUC, Cmax, Cpeak, area under"),
		{anything, oneOf("max, peak"), anything, oneOf("conc"), anything},
	}

	// ordinaryWords have "auc" in them by chance.
	ordinaryWords = contains("glauc, sauce, Caucas")

	// derived matches, among names that mention an exposure, those that are not the exposure itself.
	derived = phrases{
		// Shares, and the extrapolated part of an area.
		contains("%, perc, resid"),
		startsWith("ext"),
		{maybe("p, x"), auc, maybe("p, back"), oneOf("ext"), anything},
		{oneOf("AUCPEO, AUCPEP, AUCPBEO, AUCPBEP")},

		// Differences and ratios, among them the accumulation and metabolite ratios.
		contains("diff"),
		{anything, oneOf("ratio"), notBefore(oneOf("n")), anything}, // not "concentration"
		{anything, aucOrCmax, anything, aucOrCmax, anything},
		{oneOf("AR, RA, MR"), aucOrCmax, anything},

		// Values per dose.
		contains("norm, by dose, per dose, dose adj, dose corr"),
		endsWith("dn"),
		{oneOf("dn"), aucOrCmax, anything},

		// Times and notes.
		contains("Tmax, flag, comment"),
		startsWith("time"),
		endsWith("unit, units"),

		// CDISC and Phoenix codes: per dose, BMI or weight, a unit or a flag.
		{
			oneOf("Cmax, AUC, AUCt, AUC0-t, AUClast, AUCLST, AUCall, AUCinf, AUC0-inf, AUCIFO, AUCIFP, AUCtau, AUCint"),
			oneOf("D, DN, DW, dose, B, W, U, FL"), maybe("obs, pred"), unitWords,
		},
	}

	rowIndex = phrases{
		{oneOf(
			"obs, obs no, obs number, observation, record, record no",
			"row, row id, row no, row num, row number, row name, row names",
			"no, nr, s no, sr no, sl no, index",
		)},
		// A column without a name, as R ("...1") and pandas write it.
		{maybe("1")},
		{oneOf("unnamed, unnamed column"), digits},
		{oneOf("index level"), digit, digits},
	}

	// auxiliaryWords make a name Auxiliary wherever they stand in it as a word.
	auxiliaryWords = set(
		"Tmax, Tlag, Tlast, TLST",
		"LLOQ, LAMZNPT, R2, Rsq, R2adj, %",
		"age, weight, wt, bw, bodyweight, height, ht, BMI, BSA, sex, gender, race",
		"date, time, day, year, years, visit, VISITNUM, AVISITN, ADY",
		"dose, site, SITEID, centre, center, stage",
		"index, flag, id, SRCSEQ, PPSEQ, ASEQ",
	)
	// auxiliaryNames are Auxiliary however they are divided into words.
	auxiliaryNames = startsWith("Tmax")
	// profileTime matches the Auxiliary names that are Kinetic.
	profileTime = startsWith("Tmax, Tlag, Tlast, TLST")
)

// Classify reads the name of a column or a parameter.
func Classify(name string) Measure { return measures.get(name, classify) }

var measures memo[Measure]

func classify(name string) Measure {
	var m Measure
	spaced := strings.Join(words(dropBrackets(name, isCompoundUnit)), " ")
	plain := withoutLogSuffix(withoutLogPrefix(spaced))
	if plain != spaced {
		m.Logged, m.Decimal = true, strings.Contains(spaced, "log10") || strings.HasPrefix(spaced, "lg ")
	}
	m.Family = strings.ReplaceAll(plain, " ", "")
	if romanceAUC.match(m.Family) {
		m.Family = "auc" + m.Family[len("abc"):]
	}
	for _, p := range parameters {
		if p.names.match(m.Family) {
			m.Kind, m.Family = p.kind, cmp.Or(p.family, m.Family)
			return m
		}
	}
	m.Topic = topicOf(plain)
	mentions := exposure.match(m.Family) && !ordinaryWords.match(m.Family)
	switch {
	case mentions && derived.match(m.Family):
		m.Kind, m.Kinetic = Auxiliary, true
	case mentions:
		m.Kind = Unsure
	case rowIndex.match(m.Family) && !m.Logged && name != "1":
		m.Kind = RowIndex
	case slices.ContainsFunc(strings.Fields(plain), auxiliaryWords.has) || auxiliaryNames.match(m.Family):
		m.Kind, m.Kinetic = Auxiliary, profileTime.match(m.Family)
	}
	return m
}

// The marks of a logarithm, which are looked for in a name's words with spaces between them.
var (
	// logPrefixes is searched in order. A prefix that is a whole word does not begin a longer one.
	logPrefixes = []struct {
		text      string
		wholeWord bool
	}{
		{"log10", false},
		{"loge", true},
		{"log", false},
		{"ln", false},
		{"lg", true},
	}
	logSuffixes = set("log10, log, ln")
	// loggedInSAS is how SAS programs commonly name the logarithms.
	loggedInSAS = startsWith("LAUC, LCMAX")
)

func withoutLogPrefix(spaced string) string {
	for _, prefix := range logPrefixes {
		rest, found := strings.CutPrefix(spaced, prefix.text)
		if found && (!prefix.wholeWord || rest == "" || !isAlphanumeric(rest[0])) {
			return strings.TrimPrefix(strings.TrimPrefix(rest, " "), "transformed ")
		}
	}
	if loggedInSAS.match(spaced) {
		return spaced[1:]
	}
	return spaced
}

func withoutLogSuffix(spaced string) string {
	if last := strings.LastIndexByte(spaced, ' '); last >= 0 && logSuffixes.has(spaced[last+1:]) {
		return spaced[:last]
	}
	return spaced
}
