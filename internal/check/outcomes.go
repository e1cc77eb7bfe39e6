package check

// Checks on which columns were tested.
var (
	EmptyOutcome = define(Check{
		Code: "empty-outcome", Review: true,
		Message: "%s has no values and was left out, so the decision says nothing about it",
		Meaning: "An outcome has no values at all, and was not tested.",
		Remedy:  "Supply its values, or name the outcomes with `--outcomes`.",
	})
	UnrecognisedOutcome = define(Check{
		Code: "unrecognised-outcome", Review: true,
		Message: "no %s was recognised, so the decision says nothing about it: if it is among %s, name the outcomes with --outcomes",
		Meaning: "Only one of AUC and Cmax was found, and a column with an unknown name could be the other.",
		Remedy:  "Name the outcomes with `--outcomes`.",
	})
	UntestedOutcome = define(Check{
		Code: "untested-outcome", Review: true,
		Message: "the file also has %s, which was not tested: if the protocol tests it, name all the outcomes with --outcomes",
		Meaning: "The outcomes were detected, and a trough or a partial AUC is in the file but is not among them. Guidelines require these for some products.",
		Remedy:  "Name the outcomes with `--outcomes`, with it or without it.",
	})
	UnusualOutcome = define(Check{
		Code: "unusual-outcome", Review: true,
		Message: "%s was tested because it is the only measurement, but it is no pharmacokinetic parameter: if it is the outcome, name it with --outcomes",
		Meaning: "The only measurement was taken as the outcome, or as the concentrations, and its name is neither that of a pharmacokinetic parameter nor a neutral one such as `PK` or `value`.",
		Remedy:  "See that this is the right file. If it is, name the outcome with `--outcomes`.",
	})
	DuplicateOutcome = define(Check{
		Code: "duplicate-outcome", Review: true,
		Message: "%s and %s seem to name the same quantity, and both were tested: --outcomes chooses",
		Meaning: "Two outcomes seem to be one quantity, such as `AUCt` and `AUClast`. Both were tested.",
		Remedy:  "Choose with `--outcomes`.",
	})
	NoPrimaryOutcome = define(Check{
		Code: "no-primary-outcome", Review: true,
		Message: "the decision should rest on AUC0-t and Cmax, but no %s was found: name the outcomes with --outcomes",
		Meaning: "`--outcome-set primary`, which `--guideline m13a` sets, found no AUC0-t or no Cmax. The outcomes that were found decided.",
		Remedy:  "Supply the missing parameter, or name the outcomes with `--outcomes`.",
	})
	OutcomeSet = define(Check{
		Code: "outcome-set", Review: true,
		Message: "the outcomes were detected, and on the primary ones alone (%s) the %s %s equivalence: name the protocol's with --outcomes, or give --outcome-set primary",
		Meaning: "The outcomes were detected, and the primary ones alone (AUC0-t and Cmax, or their steady-state forms) give the other decision. A further outcome must pass too, but it also changes α\\*.",
		Remedy:  "Name the protocol's outcomes with `--outcomes`, or give `--outcome-set primary` or `--guideline m13a`.",
	})
	UnusedCriteria = define(Check{
		Code: "unused-criteria", Review: true,
		Message: "the level and the limits were not taken from %s: set them with --alpha and --limits, " +
			"or in a summary with the columns alpha, margin_lower and margin_upper",
		Meaning: "A column seems to give the level or the limits of the test. It was not used.",
		Remedy:  "Give `--alpha` and `--limits`, and remove the column. In a summary, name the columns `alpha`, `margin_lower` and `margin_upper`.",
	})
)
