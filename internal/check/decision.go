package check

// Checks on α* and on the decision.
var (
	UnequalDF = define(Check{
		Code: "approximate",
		Message: "the outcomes have different degrees of freedom (%.4g to %.4g), so α* is approximate: " +
			"it is computed with the largest, and each interval keeps its own",
		Meaning: "The outcomes differ in their degrees of freedom, or in the rows that they rest on, or the fit is by REML, so α\\* is approximate.",
		Remedy:  "None is needed. `--complete-cases` fits all outcomes on the same rows, and `--variance pooled` gives a parallel study one df.",
	})
	UnequalRows    = UnequalDF.withMessage("the outcomes are missing in different rows, so α* is approximate")
	RandomSubjects = UnequalDF.withMessage("the fit is by REML with Satterthwaite's degrees of freedom, so α* is approximate")
	NoAlphaStar    = define(Check{
		Code:    "no-alpha-star",
		Message: "α* does not exist: the standard errors are so large that no level gives the test its nominal size, so %s",
		Meaning: "There is no α\\*, because the standard errors are too large or the degrees of freedom too few. The α-TOST then repeats the TOST.",
		Remedy:  "Only a larger study, or fewer outcomes, can give one.",
	})
	TooFewDF = NoAlphaStar.withMessage(
		"α* was not computed: %.4g degrees of freedom are too few to estimate the covariance of %d outcomes, so %s")
	AlphaStarUnsettled = NoAlphaStar.withMessage(
		"α* does not seem to exist, but the study is so close to the point where it would that this could not be settled; %s")
	NotConverged = define(Check{
		Code:    "not-converged",
		Message: "%s did not reach the tolerance of %g: its error bound is %.2g",
		Meaning: "The solver reached its cap on work before α\\*, or the calibrated level, met `--tolerance`. If the error could change the decision, `borderline` is raised too.",
		Remedy:  "Quote the level with its error bound.",
	})
	GuidelineOverridden = define(Check{
		Code: "guideline-overridden", Review: true,
		Message: "the configuration's general setting %[1]s = %[2]q overrides the guideline's: " +
			"put %[1]s = %[3]q beside the guideline to follow it, or the other value to confirm that",
		Meaning: "A setting of `--guideline` is overridden from a more general place than the one that names the guideline, such as the top of `tostd.toml`.",
		Remedy:  "Remove the general setting, or give the value that you want beside the guideline.",
	})
	Borderline = define(Check{
		Code: "borderline", Review: true,
		Message: "the %s's decision is borderline: it changes within the error of %s (%.7f ± %.2g), so another seed could reverse it",
		Meaning: "The decision of the α-TOST or the calibrated test changes within the error of its level. This calls for review only if that test decides.",
		Remedy:  "Report the study as lying on the limit. Do not choose a seed for its result.",
	})
	HighLevel = define(Check{
		Code: "weak-evidence", Review: true,
		Message: "weak evidence: the TOST fails, and the %s passes only at a level of %.4g, which is over twice α",
		Meaning: "Only the α-TOST or the calibrated test passes, and its level is over 2α or a TOST interval is wider than the limits. " +
			"The study is then too imprecise to tell equivalent products from others. This calls for review only if that test decides.",
		Remedy: "Report the TOST's intervals with the decision, and confirm it in a larger study. A protocol can rule out high levels with `--max-level`.",
	})
	WideInterval = HighLevel.withMessage(
		"weak evidence: the %s passes at a level of %.4g, but the TOST's interval for %q (%s) is wider than the limits, so that no estimate could have passed the TOST")
	LevelCapped = define(Check{
		Code:    "level-capped",
		Message: "--max-level holds the %s at a level of %g, where %s is %.4g",
		Meaning: "The level of the α-TOST or the calibrated test is that of `--max-level`, and would be higher without it.",
		Remedy:  "None is needed.",
	})
	PassesIfRounded = define(Check{
		Code: "passes-if-rounded", Review: true,
		Message: "the %s would show equivalence if the limits were rounded to %d decimals, as regulators do (--round %[2]d); unrounded, it does not",
		Meaning: "A test fails, but would pass with its limits rounded to two decimals, as regulators round them. This calls for review only if that test decides.",
		Remedy:  "If the protocol rounds, give `--round 2`.",
	})
	PassesByRounding = define(Check{
		Code:    "passes-by-rounding",
		Message: "the %s shows equivalence only because the limits are rounded to %d decimals; unrounded, it does not",
		Meaning: "A test passes only because of `--round`.",
		Remedy:  "None, if the protocol rounds.",
	})
)

// Unclassified stands for a warning that was stored without a code. Nothing
// says that it is harmless, so it calls for review.
var Unclassified = define(Check{
	Code: "unclassified", Review: true,
	Message: "%s",
	Meaning: "The result was stored by a release whose warnings had no codes.",
	Remedy:  "Read the message, or analyse the file again.",
})
