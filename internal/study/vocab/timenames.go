package vocab

import "slices"

// This file tells by a column's name which kind of time it holds.

// The kinds of a column of times, each of which has many spellings.
const (
	actualTime    = "actual time"
	nominalTime   = "nominal time"
	timeAfterDose = "time after dose"
	timePoint     = "time point"
	plainTime     = "time"
)

// Pieces of the names of times.
var (
	actualWord  = oneOf("actual, act, exact, real")
	nominalWord = oneOf("nominal, nom, scheduled, sched, planned, protocol, theoretical, target")
	ofSample    = oneOf("sample, sampling, collection, draw, blood, PK").repeated()
	elapsedWord = oneOf("elapsed, relative, rel")
	timeWord    = oneOf("time, times, hour, hours")
	pointWord   = oneOf("time point, time points, time pt, TPT")
	sinceDose   = oneOf("after dose, post dose, since dose, from dose, after dosing, post dosing, since dosing, from dosing, after last dose, since last dose")
	inTimeUnit  = maybe("h, hr, hrs, hour, hours, min, mins, minutes, in h, in hours, in min, in minutes")

	// timeKinds is searched in order.
	timeKinds = []struct {
		kind  string
		names phrases
	}{
		{actualTime, append(timesThatAre(actualWord), phrase{oneOf("actual, atime, atim, ATAD"), inTimeUnit})},
		{nominalTime, append(timesThatAre(nominalWord), phrase{oneOf("nominal, ntime, ntim, NTAD"), inTimeUnit})},
		{timeAfterDose, phrases{
			{ofSample, elapsedWord.optional(), timeWord, sinceDose, inTimeUnit},
			{elapsedWord, ofSample, timeWord, inTimeUnit},
			{oneOf("TAD, time elapsed"), inTimeUnit},
		}},
		{timePoint, phrases{{ofSample, pointWord, sinceDose.optional(), inTimeUnit}}},
		{plainTime, phrases{
			{ofSample, timeWord, inTimeUnit},
			{oneOf("hrs, Zeit, temps, tiempo, tempo, время, 时间, 采血时间, 時間, 採血時間, 시간"), inTimeUnit},
		}},
	}
)

// timesThatAre gives the names of times that a word such as "actual" comes before or after.
func timesThatAre(adjective part) phrases {
	noun := part{words: slices.Concat(timeWord.words, pointWord.words)}
	return phrases{
		{adjective, ofSample, elapsedWord.optional(), ofSample, noun, sinceDose.optional(), inTimeUnit},
		{ofSample, noun, adjective, sinceDose.optional(), inTimeUnit},
		{adjective, oneOf("TAD, h, hr, hrs, min, minutes")},
	}
}

// timeKey is roleKey with the spellings of each kind of time made one. Brackets
// count where they tell the kind, as in "Time (actual)".
func timeKey(column string) string { return timeKeys.get(column, readTimeKey) }

var timeKeys memo[string]

func readTimeKey(column string) string {
	for _, name := range []string{key(column), roleKey(column)} {
		for _, known := range timeKinds {
			if known.names.match(name) {
				return key(known.kind)
			}
		}
	}
	return roleKey(column)
}

// AbbreviatesTime reports whether a name could be that of a time, though also of the test product or a heart rate.
func AbbreviatesTime(column string) bool { return timeAbbreviations.has(roleKey(column)) }

var timeAbbreviations = set("t, h, hr")

// MayHoldActualTimes reports whether a column that has no role says when samples
// were really drawn, or how late.
func MayHoldActualTimes(column string) bool { return actualTimeHints.match(roleKey(column)) }

var actualTimeHints = phrases{
	{anything, oneOf("actual"), anything, oneOf("time, hour"), anything},
	{ofSample, maybe("time"), oneOf("deviation, deviations, dev"), inTimeUnit},
}

// SampleMoments and DoseMoments name the columns for when a sample was drawn and
// when its dose was given, the most trusted first.
var (
	SampleMoments = []string{
		"ADTM", "PCDTC", "actual date time", "actual sample date time", "actual sampling date time", "actual collection date time",
		"sample date time", "sampling date time", "collection date time",
	}
	DoseMoments = []string{"PCRFTDTM", "PCRFTDTC", "EXSTDTC", "dose date time", "dosing date time"}
)

// NamesTime reports whether a column says when its rows' samples were drawn.
func NamesTime(column string) bool {
	return Time.Rank(column) > 0 || NominalTime.Rank(column) > 0 ||
		slices.ContainsFunc(SampleMoments, func(name string) bool { return SameRoleName(name, column) })
}

// MayNumberSamples reports whether a column of times could as well count the samples.
func MayNumberSamples(column string) bool { return sampleNumberNames.has(timeKey(column)) }

var sampleNumberNames = set("PCTPTNUM, ATPTN", timePoint)
