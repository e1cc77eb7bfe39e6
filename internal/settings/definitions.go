package settings

import (
	"tostd/internal/decide"
	"tostd/internal/delivery"
	"tostd/internal/nca"
	"tostd/internal/result"
	"tostd/internal/study"
)

// arity says how many words a setting takes, and how sources combine.
type arity int

const (
	single arity = iota // one word, from the strongest source
	toggle              // likewise, and the flag alone means true
	list                // several words, all from the strongest source
	keyed               // NAME=… words; the strongest source for each name
)

func (a arity) separator() string {
	if a == keyed {
		return "; "
	}
	return ","
}

// definition is all that there is to know about one setting.
type definition struct {
	name  string
	arity arity
	// fallback is the default as it would be typed. Folder names and stored
	// results depend on it, so it never changes.
	fallback string
	field    func(*Layer) *Value
	// parse applies one word. For a keyed setting it is called for each source,
	// strongest first.
	parse func(a *Analysis, word string, from source) error
	usage string
}

// Bounds on --tolerance: below the first float32 lanes cannot deliver, and
// above the second α* means little.
const (
	minTolerance = 1e-7
	maxTolerance = 1e-2
)

const maxRound = 8

func definitions() []definition {
	return []definition{
		{"guideline", single, noGuideline, func(l *Layer) *Value { return &l.Guideline },
			choice(func(a *Analysis) *string { return &a.Guideline }, noGuideline, ichM13A),
			"`NAME` of a bundle of settings, which any explicit one overrides: m13a for ICH M13A, or none"},
		{"alpha", single, "0.05", func(l *Layer) *Value { return &l.Alpha }, parseAlpha,
			"nominal `LEVEL` of the test"},
		{"limits", keyed, "80,125", func(l *Layer) *Value { return &l.Limits }, parseLimits,
			"ratio limits in percent as `[NAME=]LO,HI`, for all outcomes or one; repeatable"},
		{"margins", keyed, "", func(l *Layer) *Value { return &l.Margins }, parseMargins,
			"limits on the analysis scale as `[NAME=]LO,HI`; required with --scale raw"},
		{"scale", single, "log", func(l *Layer) *Value { return &l.Scale },
			choice(func(a *Analysis) *result.Scale { return &a.Scale }, result.ScaleLog, result.ScaleLogged, result.ScaleRaw),
			"`SCALE` of the values: log (take logs), logged (natural logs already) or raw (as they are)"},
		{"method", single, "alpha-tost", func(l *Layer) *Value { return &l.Method },
			choice(func(a *Analysis) *result.Method { return &a.Decide.Method }, decide.Names()...),
			"`TEST` that gives the decision: " + alternatives(decide.Names()) + "; the TOST and the α-TOST are always reported"},
		{"max-level", single, "", func(l *Layer) *Value { return &l.MaxLevel }, parseMaxLevel,
			"highest `LEVEL` that the α-TOST and the calibrated test may use (default: none)"},
		{decide.SettingRegulator, single, "ema", func(l *Layer) *Value { return &l.Regulator },
			choice(func(a *Analysis) *string { return &a.Decide.Regulator }, decide.Regulators()...),
			"`NAME` of the regulator whose limits --method abel applies: " + alternatives(decide.Regulators())},
		{decide.SettingScaledOutcomes, list, "", func(l *Layer) *Value { return &l.ScaledOutcomes },
			names(func(a *Analysis) *[]string { return &a.Decide.ScaledOutcomes }, mayEndOutcome),
			"outcomes whose limits may scale under abel or rsabe, as `A,B,...` (default: the regulator's)"},
		{decide.SettingAdjustAlpha, toggle, "false", func(l *Layer) *Value { return &l.AdjustAlpha },
			truth(func(a *Analysis) *bool { return &a.Decide.AdjustAlpha }),
			"lower the level of abel or rsabe until its type I error at the study's CV is α"},
		{"round", single, "", func(l *Layer) *Value { return &l.Round }, parseRound,
			"decide on percent limits rounded to `N` decimals; regulators use 2"},
		{"layout", single, "", func(l *Layer) *Value { return &l.Layout },
			text(func(a *Analysis) *string { return &a.Study.Layout }),
			"`LAYOUT` of the file: subjects, parameters, wide, differences, summary or concentrations (default: detected)"},
		{"design", single, "", func(l *Layer) *Value { return &l.Design },
			text(func(a *Analysis) *string { return &a.Study.Design }),
			"`DESIGN` of the study: 2x2, replicate, partial-replicate, crossover, paired or parallel (default: detected)"},
		{"outcomes", list, "", func(l *Layer) *Value { return &l.Outcomes },
			names(func(a *Analysis) *[]string { return &a.Study.Outcomes }, mayEndOutcome),
			"outcomes to analyse, as `A,B,...` (default: the AUC and Cmax parameters)"},
		{"outcome-set", single, "all", func(l *Layer) *Value { return &l.OutcomeSet },
			choice(func(a *Analysis) *study.OutcomeSet { return &a.Study.OutcomeSet }, study.OutcomesAll, study.OutcomesPrimary),
			"`SET` of outcomes to detect: all, or primary for AUC0-t (or AUCtau) and Cmax alone"},
		{"column", keyed, "", func(l *Layer) *Value { return &l.Column }, parseColumn,
			"say which column has a role, as `ROLE=NAME`; repeatable"},
		{"test", single, "", func(l *Layer) *Value { return &l.Test },
			text(func(a *Analysis) *string { return &a.Study.Test }),
			"`LABEL` of the test treatment (default: detected)"},
		{"reference", single, "", func(l *Layer) *Value { return &l.Reference },
			text(func(a *Analysis) *string { return &a.Study.Reference }),
			"`LABEL` of the reference treatment (default: detected)"},
		{"missing", list, "", func(l *Layer) *Value { return &l.Missing }, parseMissing,
			"a further `CODE` that means a missing value; repeatable"},
		{"model", single, "fixed", func(l *Layer) *Value { return &l.Model },
			choice(func(a *Analysis) *study.Model { return &a.Study.Model }, study.ModelFixed, study.ModelRandomSubject, study.ModelMixed),
			"`MODEL` of a crossover's subjects: fixed, random-subject, or mixed for FDA's"},
		{"where", list, "", func(l *Layer) *Value { return &l.Where }, parseWhere,
			"keep only the rows with a value in a column, as `COLUMN=VALUE`; repeatable"},
		{"exclude", list, "", func(l *Layer) *Value { return &l.Exclude }, parseExclude,
			"leave out the rows in which a flag is set, or has a value, as `COLUMN[=VALUE]`; repeatable"},
		{"min-subjects", single, "12", func(l *Layer) *Value { return &l.MinSubjects }, parseMinSubjects,
			"a study needs review if fewer than `N` subjects have both products, or are in an arm"},
		{"variance", single, "welch", func(l *Layer) *Value { return &l.Variance },
			choice(func(a *Analysis) *string { return &a.Study.Variance }, "welch", "pooled"),
			"`KIND` of variance in a parallel design: welch or pooled"},
		{"covariate", list, "", func(l *Layer) *Value { return &l.Covariate },
			names(func(a *Analysis) *[]string { return &a.Study.Covariates }, nil),
			"adjust a parallel design for `COLUMN`, with pooled variance; repeatable"},
		{"require-both", toggle, "false", func(l *Layer) *Value { return &l.RequireBoth },
			truth(func(a *Analysis) *bool { return &a.Study.RequireBoth }),
			"leave out subjects who lack the test or the reference"},
		{"complete-cases", toggle, "false", func(l *Layer) *Value { return &l.CompleteCases },
			truth(func(a *Analysis) *bool { return &a.Study.CompleteCases }),
			"keep only the rows that have every outcome"},
		{"screen-outliers", single, "", func(l *Layer) *Value { return &l.ScreenOutliers },
			text(func(a *Analysis) *string { return &a.Study.ScreenOutliers }),
			"remove subjects with an extreme robust z-score in `OUTCOME` (default: only flag them)"},
		{"auc", single, "linear", func(l *Layer) *Value { return &l.AUC },
			choice(func(a *Analysis) *nca.Rule { return &a.Study.NCA.Rule }, nca.Linear, nca.LinearLog),
			"`RULE` for areas under concentrations: linear, or linear-log for linear up and logarithmic down"},
		{"tau", single, "", func(l *Layer) *Value { return &l.Tau }, parseTau,
			"dosing interval in `HOURS`, for concentrations at steady state (default: a single dose)"},
		{"predose", single, "check", func(l *Layer) *Value { return &l.Predose },
			choice(func(a *Analysis) *nca.Action { return &a.Study.NCA.Predose }, nca.Check, nca.Exclude),
			"`ACTION` on a period whose pre-dose value is over 5% of Cmax: check (keep it, and warn) or exclude"},
		{"all-blq", single, "refuse", func(l *Layer) *Value { return &l.AllBLQ },
			choice(func(a *Analysis) *nca.Action { return &a.Study.NCA.AllBLQ }, nca.Refuse, nca.Exclude),
			"`ACTION` on a profile with no measurable concentration: refuse the study, or exclude the profile"},
		{"sheet", single, "", func(l *Layer) *Value { return &l.Sheet },
			text(func(a *Analysis) *string { return &a.Format.Sheet }),
			"`NAME` of the workbook's sheet to read (default: the one with the data)"},
		{"decimal", single, "", func(l *Layer) *Value { return &l.Decimal }, parseDecimal,
			"decimal `MARK` of numbers in text: point or comma (default: detected)"},
		{"encoding", single, "", func(l *Layer) *Value { return &l.Encoding },
			text(func(a *Analysis) *string { return &a.Format.Encoding }),
			"`NAME` of a text file's encoding, such as utf-8 or windows-1252 (default: detected)"},
		{"delivery", single, "file", func(l *Layer) *Value { return &l.Delivery }, parseDelivery,
			"`KIND` of input: file, or folder to take a folder's files together"},
		{"ignore", list, "", func(l *Layer) *Value { return &l.Ignore }, parseIgnore,
			"pass over the files and folders that match `PATTERN`; repeatable"},
		{"tables", single, "", func(l *Layer) *Value { return &l.Tables },
			choice(func(a *Analysis) *delivery.Tables { return &a.Delivery.Tables }, delivery.Stack, delivery.Separate),
			"`WAY` to read a delivery's tables that have the same columns: stack or separate (default: detected)"},
		{"tolerance", single, "0.0001", func(l *Layer) *Value { return &l.Tolerance }, parseTolerance,
			"`BOUND` on the error of α*, at 99% confidence"},
		{"seed", single, "1", func(l *Layer) *Value { return &l.Seed }, parseSeed,
			"`SEED` of the randomised integration"},
		{"solver", single, solverNewton, func(l *Layer) *Value { return &l.Solver },
			choice(func(a *Analysis) *string { return &a.Solver }, solverNewton, solverFixedPoint),
			"`SOLVER` for α*: newton, or fixed-point for the paper's Algorithm 1"},
		{SettingWrite, list, AllOutputs.String(), func(l *Layer) *Value { return &l.Write }, parseWrite,
			"`OUTPUTS` of a result folder, from html, jsonl, csv and parquet"},
	}
}
