package vocab

import (
	"strconv"
	"strings"
)

// This file says what the name of a column without a role hints at.

// MayHoldOrder reports whether a column's name hints at which treatment came first.
func MayHoldOrder(column string) bool { return orderNames.match(key(column)) }

var (
	orderNames = phrases{
		contains("seq, first"),
		startsWith("order, trt order, treatment order, dosing order, dose order"),
		{oneOf("arm, ARMCD, TRT01A, TRT01P")},
		{periodPrefix, digit.optional()},                                     // Period 1
		{periodPrefix, romanOnes},                                            // Period II
		{oneOf("period, per"), digit, oneOf("trt, treatment")},               // Period 1 treatment
		{oneOf("period, per"), romanOne, romanOnes, oneOf("trt, treatment")}, // Period II treatment
	}
	periodPrefix = oneOf("period, per, prd, p")
	romanOne     = oneOf("I")
	romanOnes    = romanOne.repeated()
)

// MayHoldArm reports whether a column's name is one that a parallel study may
// give to its treatments, though other studies use it otherwise.
func MayHoldArm(column string) bool { return armNames.has(key(column)) }

var armNames = set("arm, ARMCD, ACTARM, ACTARMCD, group, grp")

// MayHoldLimit reports whether a column's name is that of an equivalence limit.
func MayHoldLimit(column string) bool { return limitNames.match(roleKey(column)) }

var limitNames = phrases{
	{anything, oneOf("margin"), notBefore(oneOf("a")), anything}, // not "marginal"
	{maybe("lower, upper"), oneOf("BE, acceptance, equivalence"), oneOf("limit, range"), anything},
	{oneOf("limit, limits"), oneOf("lo, up, hi"), anything},
	startsWith("lower limit, upper limit"),
	{oneOf("limit, limits, theta1, theta2")},
}

// IsComment reports whether a column holds free remarks on its rows.
func IsComment(column string) bool { return commentNames.has(key(column)) }

var commentNames = set("comment, comments, note, notes, remark, remarks")

// IsGrouping reports whether a column holds classes even when they are numbered.
func IsGrouping(column string) bool { return Group.Rank(column) > 0 || groupingNames.has(key(column)) }

var groupingNames = set("site, site id, centre, center, stratum, strata, race, region")

// IsUnit reports whether a column gives the unit of a parameter's value.
func IsUnit(column string) bool { return unitColumnNames.has(key(column)) }

var unitColumnNames = set("PPSTRESU, AVALU, unit, units")

// IsValueText reports whether a column repeats a parameter's value as text.
func IsValueText(column string) bool { return valueTextNames.has(key(column)) }

var valueTextNames = set("AVALC, PPSTRESC, PPORRES")

// IsSamplingTime reports whether a column says when a sample was drawn, or is
// named after such a time.
func IsSamplingTime(name string) bool { return samplingTimes.match(key(WithoutUnit(name))) }

var samplingTimes = phrases{
	{maybe("nominal, actual, scheduled, sampling, sample"), oneOf("time, time point"), unitWord.optional()},
	{oneOf("PCTPT, PCTPTNUM, ATPT, ATPTN")},
	{oneOf("0"), digits},                      // 0.25
	{digit, digits, oneOf("h, hr, hrs, min")}, // 12 h
}

// IsRowFilter reports whether a column seems to say which rows are to be
// analysed, or to divide them in a way that the models do not know.
func IsRowFilter(column string) bool {
	name := key(WithoutUnit(column))
	return rowFlags.match(name) || rowDivisions.match(name)
}

var rowFlags = phrases{
	// CDISC's flags.
	{oneOf("PPFL, PPXFL, PPROTFL, NCAXFL, DTYPE")},
	{oneOf("ANL"), digit, digit, oneOf("FL")},
	{oneOf("PK"), code, oneOf("FL")},

	// Who is in the analysis.
	{maybe("PK, PP, BE"), oneOf("excl, excl fl")},
	{maybe("PK, PP, BE"), oneOf("exclu"), code},
	{oneOf("include"), code},
	{code, oneOf("evaluable")},
	{oneOf("PK, PP, BE, analysis"), oneOf("pop, population, set")},
	{oneOf("valid, outlier")},

	// What became of a subject.
	{maybe("subject, PK, completion"), oneOf("status")},
	{oneOf("dropout, withdrawn, emesis")},
	{oneOf("vomit"), code},
}

var rowDivisions = phrases{
	// Parts of a study, or several studies.
	{
		oneOf("stage, part, study stage, study part, panel, trial, substudy, experiment, project, data set"),
		maybe("no, number, id, name"),
	},

	// How the product was given.
	{oneOf("dose, dose mg, dose level, dose group, strength")},
	{oneOf("food, fed/fasted, fasted/fed, condition")},
	{oneOf("prandial, fed, food"), oneOf("state, status")},

	// What was measured, and in which unit.
	{oneOf("analyte, compound, matrix, PPCAT, PPSPEC, unit, units")},
	{aucOrCmax, code, oneOf("unit, units")},
}

// MatrixColumn reads the summary layout's cor_1, cov_2 and so on. The number is 0 for any other name.
func MatrixColumn(name string) (number int, covariance bool) {
	name = foldCase(name)
	if !matrixColumn.match(name) {
		return 0, false
	}
	number, _ = strconv.Atoi(name[strings.IndexAny(name, "123456789"):]) // The phrase allows only digits from there on.
	return number, strings.HasPrefix(name, "cov")
}

var matrixColumn = phrase{
	literal("cor", "corr", "cov", "covr"), character("_. ").optional(),
	character("123456789"), digit.optional(), digit.optional(), digit.optional(),
}
