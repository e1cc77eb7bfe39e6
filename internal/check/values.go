package check

// Checks on what stands beside the outcomes' values, or among them.
var (
	Baseline = define(Check{
		Code: "baseline", Review: true,
		Message: "the baseline in %s was not subtracted, and a baseline that both products share makes them look more alike than they are: " +
			"supply corrected outcomes, with \"corrected\" in their names",
		Meaning: "The file has a baseline that is not zero, and the outcomes are not named as corrected. A baseline makes products look more alike than they are.",
		Remedy:  "Subtract the baseline from the concentrations and derive the outcomes again. Give them names such as `Cmax corrected`, and choose them with `--outcomes`.",
	})
	Predose = define(Check{
		Code: "predose", Review: true,
		Message: "the pre-dose value is over 5%% of Cmax in %d of the profiles, first for %s: they were analysed, though regulators leave such a period out",
		Meaning: "After a single dose, a pre-dose concentration is over 5% of the same profile's Cmax, which suggests carry-over. The profile was analysed.",
		Remedy:  "ICH M13A leaves that period of the subject out. Give `--predose exclude`.",
	})
	MissingCode = define(Check{
		Code: "missing-code", Review: true,
		Message: "%s, which looks like a code but was analysed as a value: if it means a missing value, give --missing %s",
		Meaning: "A value such as 999, 9999.9 or 88888 is unlikely to be a measurement, given the size and the digits of the others.",
		Remedy:  "If it is a code, give `--missing CODE`.",
	})
)
