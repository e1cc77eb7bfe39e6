package vocab

import "strings"

// This file reads the columns that say which rows are to be analysed.

// Polarity is what a yes in a flag column says of its row.
type Polarity int

// The polarities.
const (
	NoFlag Polarity = iota
	Excludes
	Includes
	// EitherWay is for a flag whose name does not tell, such as CRIT1FL or Status.
	EitherWay
)

// FlagOf reads a column's name.
func FlagOf(column string) Polarity {
	switch name := key(WithoutUnit(column)); {
	case excludingFlags.match(name):
		return Excludes
	case includingFlags.match(name):
		return Includes
	case otherFlags.match(name):
		return EitherWay
	}
	return NoFlag
}

const foreignExclusions = "ausgeschlossen, Ausschluss, исключ, 剔除, 排除, 除外, 제외"

// MentionsExclusion reports whether free text speaks of leaving data out, or of the usual cause.
func MentionsExclusion(text string) bool { return exclusionWords.match(key(text)) }

var exclusionWords = contains("exclu, vomit, emesis, Erbrechen, рвот, 呕吐, 嘔吐, 구토", foreignExclusions)

// IsTrait reports whether a yes or no under this name describes a subject or a dose, and judges no value.
func IsTrait(column string) bool { return traits.match(key(column)) }

var traits = contains("smok, tobacco, alcohol, fum, Raucher, кур, 吸烟, 喫煙, 흡연, male, sex, hispanic, latino, fast, fed, " +
	"test, ref, first, adverse, AE, conmed, concomitant, contracep")

var (
	excludingFlags = phrases{
		// CDISC's flags, and their reasons.
		{oneOf("PP, PK, PC, NCA"), code, oneOf("XF, XFL, XFN, XRS")},
		{oneOf("PP, PK, PC"), oneOf("OUTIS, OUTL, OUTFL, EXC, EXFL, EXCFL")},

		{maybe("PK, PP, PC, BE, NCA, is, to, reason, reason for"), oneOf("excl, outlier, omit, reject"), anything},
		endsWith("excl, exclude, excluded, exclusion, excl fl, excl flag, exclude flag, exclusion flag, exclusion reason, outlier"),
		{maybe("PK, PP, BE, is"), oneOf("not, non, un, in"), oneOf("accepted, acceptable, evaluable, included, valid, reliable")},
		{oneOf("drop, dropped, dropout, withdrawn, emesis, ignore, ignored")},
		// NONMEM's mark of a value that is not to be used.
		{oneOf("MDV")},
		{oneOf("vomit"), code},
		{oneOf("predose"), code, oneOf("5"), oneOf("%"), code},
		contains(foreignExclusions),
	}
	includingFlags = phrases{
		{oneOf("PP, PPS, PPROT, BE, BES, NCA, EVAL"), oneOf("FL, FN")},
		{oneOf("ANL"), digit, digits, oneOf("FL, FN")},
		{oneOf("PK"), code, oneOf("FL, FN")},

		{maybe("PK, PP, BE, is"), oneOf("incl"), maybe("fl, flag")},
		{maybe("PK, PP, BE, is"), oneOf("include"), code},
		{code, oneOf("evaluable, accepted, acceptable"), maybe("flag")},
		{maybe("in"), oneOf("PK, PP, BE, analysis, PK analysis"), oneOf("pop, population, set")},
		{maybe("is"), oneOf("valid, keep, use, used, accept, analysed, analyzed, eligible, reliable, per protocol, PKS, BES, PKPS, PPS")},
		{maybe("use, used, valid, eligible, keep"), oneOf("in, for"), maybe("the"), maybe("PK, BE"), oneOf("PK, BE, analysis, stats, statistics, statistical analysis, ANOVA")},
		{oneOf("incluido, incluida, inclus, avaliável, auswertbar, eingeschlossen, включен, включён, 포함, 採用")},
		{maybe("是否"), oneOf("纳入"), anything},
	}
	otherFlags = phrases{
		{oneOf("CRIT"), digits, oneOf("FL, FN")},
		{maybe("subject, PK, completion, QC, acceptance"), oneOf("status")},
		{aucOrCmax, code, oneOf("FL")},
		{oneOf("acceptance, QC, completer")},
		{maybe("major"), maybe("protocol"), oneOf("deviation, violation"), maybe("s")},
		startsWith("flag"),
		endsWith("flag"),
	}
)

// JudgesTerminalPhase reports whether a flag is about the fit of λz, as Phoenix's
// Flag_Rsq_adjusted is. Of the usual outcomes, only AUCinf rests on that fit.
func JudgesTerminalPhase(column string) bool { return terminalPhase.match(key(column)) }

var terminalPhase = contains("Rsq, R2, span, lambda, LAMZ, extrap, %ext, AUCinf, AUC0-inf, half life")

// Mark is what a cell of a flag column says.
type Mark int

// The marks. Accepted and Rejected mean the same under either polarity.
const (
	Blank Mark = iota
	Yes
	No
	Accepted
	Rejected
	OtherMark
)

// MarkOf reads a cell of a flag column.
func MarkOf(cell string) Mark {
	if cell == "" || cell == "-" {
		return Blank
	}
	// Without its ".0", 1.0 would have the key of 10.
	switch word := key(strings.TrimSuffix(cell, ".0")); {
	case yesMarks.has(word):
		return Yes
	case noMarks.has(word):
		return No
	case acceptedMarks.has(word):
		return Accepted
	case exclusionMarks.has(word) || failureMarks.has(word):
		return Rejected
	}
	return OtherMark
}

// IsExclusionMark reports whether a cell speaks against its row, whatever its column is called.
func IsExclusionMark(cell string) bool { return exclusionMarks.has(key(cell)) }

// IsAnswer reports whether a cell says yes or no, in a way that no treatment, sex or number does.
func IsAnswer(cell string) bool {
	mark := MarkOf(cell)
	return (mark == Yes || mark == No) && !ambiguousAnswers.has(key(strings.TrimSuffix(cell, ".0")))
}

var (
	ambiguousAnswers = set("T, F, 1, 0, none")
	yesMarks         = set("Y, yes, true, T, 1, x", "ja, oui, sí, sim, да, 是, はい, 예")
	noMarks          = set("N, no, false, F, 0, none", "nein, non, não, нет, 否, いいえ, 아니오")
	acceptedMarks    = set("accepted, acceptable, included, include, not excluded, evaluable, valid, OK, pass, passed, completed, complete, completer")
	exclusionMarks   = set("not accepted, not acceptable, unacceptable, excluded, exclude, not included, rejected, not evaluable, non-evaluable, invalid",
		"excluido, excluida, rechazado, rejeitado, exclu, exclue, rejeté, abgelehnt, исключен, исключён, исключена, ausgeschlossen, 剔除, 排除, 除外, 제외")
	failureMarks = set("fail, failed, insufficient, withdrawn, withdrew, dropout, dropped out, discontinued")
)
