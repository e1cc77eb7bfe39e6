package check

// Checks on the scale and the unit of values and margins.
var (
	AlreadyLogged = define(Check{
		Code: "already-logged", Review: true,
		Message: "the values of %s look already logged; taking logs twice makes products look far more alike than they are: if so, give --scale logged",
		Meaning: "An outcome's name or values suggest logarithms, and logarithms were taken again. That makes products look far more alike than they are. " +
			"It does not call for review if the only sign is small values with a CV of 15 to 25%, and the outcomes' SDs differ over twofold, as those of plain values do.",
		Remedy: "If they are natural logarithms, give `--scale logged`.",
	})
	NotLogged = define(Check{
		Code: "not-logged", Review: true,
		Message: "%s reaches %.4g, which does not look like a natural logarithm: check --scale logged",
		Meaning: "Under `--scale logged`, a value is over 20, which is too large for the logarithm of an exposure.",
		Remedy:  "Leave out `--scale logged` if the values are plain.",
	})
	NamedBaseTen = define(Check{
		Code: "log-base", Review: true,
		Message: "%s is named as a logarithm to base 10 but was read as a natural one, which makes products look more alike than they are: " +
			"convert it, or give --scale raw with --margins in base 10",
		Meaning: "Values were read as natural logarithms, but their name says `log10`, or it says `log` and their SD is under 0.2. Base 10 makes products look more alike than they are.",
		Remedy:  "Multiply logarithms to base 10 by 2.302585, or give `--scale raw` with `--margins` in base 10. Name natural ones `ln`.",
	})
	SpreadOfBaseTen = NamedBaseTen.withMessage(
		"%s was read as natural logarithms, but varies as little as those to base 10 do, which make products look more alike than they are: " +
			"check the base, and name the column ln if it is right")
	RatiosAsDifferences = define(Check{
		Code: "ratios-as-logs", Review: true,
		Message: "every value of %s is positive, as ratios would be: the differences layout needs ln T − ln R",
		Meaning: "Differences, or a summary's estimates or margins, look like ratios or percentages. They were read as ln T − ln R.",
		Remedy:  "Replace each ratio with its natural logarithm.",
	})
	RatiosAsEstimates = RatiosAsDifferences.withMessage(
		"the estimates look like ratios or percentages, but they were read as ln T − ln R, as a summary needs them")
	RatiosAsMargins = RatiosAsDifferences.withMessage(
		"the margins of %s look like ratios, but a summary's margins and estimates are natural logs")
	ValueGap = define(Check{
		Code: "value-gap", Review: true,
		Message: "%s has no value between %.6g and %.6g: check for a change of unit, a misread thousands separator (--decimal) or a code for missing values (--missing)",
		Meaning: "An outcome's values fall into groups that are more than 50 times apart.",
		Remedy:  "Look for a change of unit, a misread thousands separator (`--decimal`) or a code for missing values (`--missing`).",
	})
	WideMargins = define(Check{
		Code: "wide-margins", Review: true,
		Message: "the margins of %q, %g and %g, were read as natural logs, and so allow more than a tenfold difference: " +
			"give --limits for percentages, or --scale raw for the outcome's own unit",
		Meaning: "The margins were read as natural logarithms, and allow more than a tenfold difference on both sides.",
		Remedy:  "Give `--limits` for percentages, or `--scale raw` for margins in the outcome's own unit.",
	})
)
