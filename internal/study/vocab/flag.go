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

var (
	excludingFlags = phrases{
		// CDISC's flags, and their reasons.
		{oneOf("PP, PK, PC, NCA"), code, oneOf("XF, XFL, XFN, XRS")},
		{oneOf("PP, PK, PC"), oneOf("OUTIS, OUTL, OUTFL, EXC, EXFL, EXCFL")},

		{maybe("PK, PP, PC, BE, NCA, is, to, reason, reason for"), oneOf("excl, outlier, omit, reject"), anything},
		endsWith("excl, exclude, excluded, exclusion, excl fl, excl flag, exclude flag, exclusion flag, exclusion reason, outlier"),
		{maybe("PK, PP, BE, is"), oneOf("not, non, un, in"), oneOf("accepted, acceptable, evaluable, included, valid, reliable")},
		{oneOf("dropout, withdrawn, emesis")},
		{oneOf("vomit"), code},
		{oneOf("predose"), code, oneOf("5"), oneOf("%"), code},
		{oneOf("ausgeschlossen, Ausschluss, исключен, исключён, исключение, 剔除, 是否剔除, 排除, 除外, 제외")},
	}
	includingFlags = phrases{
		{oneOf("PP, PPROT, BE, NCA, EVAL"), oneOf("FL, FN")},
		{oneOf("ANL"), digit, digits, oneOf("FL, FN")},
		{oneOf("PK"), code, oneOf("FL, FN")},

		{maybe("PK, PP, BE, is"), oneOf("incl"), maybe("fl, flag")},
		{maybe("PK, PP, BE, is"), oneOf("include"), code},
		{code, oneOf("evaluable, accepted, acceptable"), maybe("flag")},
		{maybe("in"), oneOf("PK, PP, BE, analysis, PK analysis"), oneOf("pop, population, set")},
		{maybe("is"), oneOf("valid, keep, use, accept, PKS, BES, PKPS")},
	}
	otherFlags = phrases{
		{oneOf("CRIT"), digits, oneOf("FL, FN")},
		{maybe("subject, PK, completion, QC, acceptance"), oneOf("status")},
		{aucOrCmax, code, oneOf("FL")},
		{oneOf("acceptance, QC")},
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

var (
	yesMarks       = set("Y, yes, true, T, 1, x", "ja, oui, sí, sim, да, 是, はい, 예")
	noMarks        = set("N, no, false, F, 0, none", "nein, non, não, нет, 否, いいえ, 아니오")
	acceptedMarks  = set("accepted, acceptable, included, include, not excluded, evaluable, valid, OK, pass, passed, completed, complete, completer")
	exclusionMarks = set("not accepted, not acceptable, unacceptable, excluded, exclude, not included, rejected, not evaluable, non-evaluable, invalid")
	failureMarks   = set("fail, failed, insufficient, withdrawn, withdrew, dropout, dropped out, discontinued")
)
