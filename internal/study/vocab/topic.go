package vocab

import (
	"slices"
	"strings"
)

// Topic says what a measurement is that is no outcome unasked.
type Topic int

// The topics. Those from Trough on can bear on a decision without being tested.
const (
	NoTopic Topic = iota
	// Neutral is a name that says nothing, such as "value".
	Neutral
	// OtherParameter is a pharmacokinetic parameter such as the half-life.
	OtherParameter
	Trough
	// AreaToPeak is an AUC that begins or ends at a Tmax.
	AreaToPeak
	Baseline
	// Predose is the concentration before the dose, and PredoseShare the same in percent of Cmax.
	Predose
	PredoseShare
	// AtTimeZero is a pre-dose concentration, or after a bolus the extrapolated peak.
	AtTimeZero
)

var (
	concentration = maybe("conc, concentration, level, value")
	atTmax        = maybe("ref, reference, R, median, median ref")
	predose       = oneOf("predose, Cpre, Cpredose, Cpd, predosis, Vordosis, преддоза, 给药前, 给药前浓度, 投与前, 投与前濃度, 투여전, 투여전농도")

	// topics is searched in order.
	topics = []struct {
		topic Topic
		names phrases
	}{
		{Trough, phrases{
			qualified(oneOf("C, Css"), oneOf("min, tau, trough, trou")),
			// The usual dosing intervals, in hours.
			qualified(oneOf("C, Css"), oneOf("12, 24, 48, 168"), maybe("h, hr, hrs, hours")),
			qualified(oneOf("trough, min, minimum"), concentration),
			qualified(oneOf("conc trough, Cмин, 谷浓度, トラフ濃度")),
		}},
		{AreaToPeak, phrases{
			qualified(maybe("p, partial, early"), auc, fromZero, atTmax, oneOf("Tmax"), atTmax, maybe("to"), maybe("t, last, inf")),
		}},
		{PredoseShare, phrases{
			{maybe("%"), predose, concentration, maybe("as"), maybe("%"), maybe("of"), oneOf("Cmax, %"), maybe("%")},
			{oneOf("%"), predose},
		}},
		{Predose, phrases{
			qualified(concentration, predose, concentration),
		}},
		{AtTimeZero, phrases{
			qualified(oneOf("C, conc"), maybe("at, t"), oneOf("0")),
		}},
		{Baseline, phrases{
			qualified(maybe("mean, avg, average"), maybe("C, conc"), oneOf("baseline, base, basal, BL, BSL, endogenous"), concentration, maybe("mean")),
			qualified(oneOf("línea base, línea de base, linha de base, ligne de base, Basiswert, Ausgangswert, фон, исходный уровень, 基线, ベースライン, 기저치")),
		}},
		{OtherParameter, phrases{
			qualified(oneOf("C, Css"), maybe("av, avg, ave, average, last, LST"), digits),
			startsWith("t half, t1/2, half life, HL, LAMZ, lambda, kel, MRT, AUMC, AURC, clearance, fluct, swing, Rmax, amount, conc"),
			qualified(oneOf("CL, CLss, CLR, Vz, Vd, Vss, ke, Ae, fe, PTF"), maybe("F, FO, FP"), digits, maybe("t")),
		}},
		{Neutral, phrases{
			qualified(maybe("PK"), maybe(
				"value, val, var, variable, Y, X, DV, AVAL, response, resp, result, data, obs value, observed",
				"outcome, endpoint, measure, measurement, metric, parameter, param, exposure",
				"valor, valeur, Wert, значение, 数值, 値, 값",
			), digits),
		}},
	}

	// corrections mark a value from which the baseline has been subtracted.
	corrections = phrases{
		contains("corr, adj, subtr, change, delta"),
		{oneOf("CHG, PCHG, CFB")},
		{oneOf("net, BC"), aucOrCmax, anything},
		{aucOrCmax, code, oneOf("net, BC")},
	}
	uncorrected = contains("uncorr, unadj, non corr, not corr")
)

// topicOf takes a name's words with spaces between them.
func topicOf(spaced string) Topic {
	name := strings.ReplaceAll(spaced, " ", "")
	for _, t := range topics {
		if t.names.match(name) {
			return t.topic
		}
	}
	// "Baseline FEV1" is a baseline, but "Baseline weight" describes the subject.
	if parts := strings.Fields(spaced); slices.Contains(parts, "baseline") && !slices.ContainsFunc(parts, auxiliaryWords.has) && !corrections.match(name) {
		return Baseline
	}
	return NoTopic
}

// IsBaselineCorrected reports whether an outcome's name says that the baseline was subtracted.
func IsBaselineCorrected(name string) bool {
	name = key(WithoutUnit(name))
	return corrections.match(name) && !uncorrected.match(name)
}

// IsSteadyState reports whether an AUC or a Cmax is named as one of repeated doses.
func IsSteadyState(name string) bool { return steadyState.match(key(WithoutUnit(name))) }

var steadyState = contains("tau, ss, dosing interval")
