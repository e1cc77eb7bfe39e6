package vocab

import (
	"slices"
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

var commentNames = set("comment, comments, note, notes, remark, remarks",
	"comentario, comentarios, observaciones, observações, commentaire, remarque, remarques, Bemerkung, Bemerkungen, Kommentar",
	"комментарий, примечание, 备注, 備考, 비고")

// IsGrouping reports whether a column holds classes even when they are numbered.
func IsGrouping(column string) bool { return Group.Rank(column) > 0 || groupingNames.has(key(column)) }

var groupingNames = set("site, site id, centre, center, stratum, strata, race, region")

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

// IsStage reports whether a column gives the stage of a sequential design.
func IsStage(column string) bool { return stageNames.match(roleKey(column)) }

var stageNames = phrase{maybe("study, trial, design, A"), oneOf("stage, stg, etapa, étape, Stufe, этап, 阶段, 段階, 단계"), maybe("no, nr, num, number, id, name, N")}

// IntervalColumns finds the start and the end of the intervals that parameters
// were computed over, as PKNCA and CDISC name them; nil unless both are there.
func IntervalColumns(names []string) []int {
	for _, pair := range [][2]string{{"start", "end"}, {"PPSTINT", "PPENINT"}} {
		if found := slices.Concat(Find(pair[0], names), Find(pair[1], names)); len(found) == 2 && key(names[found[0]]) != key(names[found[1]]) {
			return found
		}
	}
	return nil
}

// DividesRows reports whether a column seems to divide the rows in a way that
// the models do not know.
func DividesRows(column string) bool { return rowDivisions.match(key(WithoutUnit(column))) }

var rowDivisions = phrases{
	// Parts of a study, or several studies.
	{
		oneOf("part, study part, panel, trial, substudy, experiment, project, data set"),
		maybe("no, number, id, name"),
	},

	// How the product was given.
	{oneOf("dose, dose mg, dose level, dose group, strength")},
	{oneOf("food, fed/fasted, fasted/fed, condition")},
	{oneOf("prandial, fed, food"), oneOf("state, status")},

	// What was measured, and whether it was derived from other rows.
	{oneOf("analyte, compound, matrix, PPCAT, PPSPEC, DTYPE")},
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
