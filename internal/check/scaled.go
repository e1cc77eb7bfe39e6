package check

// Checks of the reference-scaled methods.
var (
	FewReplicates = define(Check{
		Code: "few-replicates", Review: true,
		Message: "only %d subjects have two values of %s under the reference, so its variability, which sets the limits, is uncertain: regulators expect at least %d",
		Meaning: "A [scaled method](scaled.md) takes the reference's variability from fewer than 12 subjects.",
		Remedy:  "Check that the protocol and the regulator accept so few.",
	})
	NotScaled = define(Check{
		Code: "not-scaled", Review: true,
		Message: "outcome %s has a reference CV of %.2f%% but keeps fixed limits, as its name does not say whether it is an AUC or a Cmax: " +
			"if its limits may widen, name it in --scaled-outcomes",
		Meaning: "Under `--method abel`, a highly variable outcome is not scaled because tostd cannot tell from its name whether the regulator allows that.",
		Remedy:  "List the outcomes that the protocol scales in `--scaled-outcomes`.",
	})
	TakenAsScaled = define(Check{
		Code: "assumed-scaled", Review: true,
		Message: "the only outcome, %s, was taken for %s and its limits were widened: if that is right, name it in --scaled-outcomes; if not, give --method tost",
		Meaning: "Under `--method abel`, the only outcome has a neutral name such as `PK`, and its limits were widened. This calls for review if its interval is not within 80–125%.",
		Remedy:  "Confirm it with `--scaled-outcomes`, or give the column its parameter's name.",
	})
	RegulatorModel = define(Check{
		Code: "regulator-model", Review: true,
		Message: "%s asks for a mixed model, but this fit has fixed effects: give --model random-subject or --model mixed",
		Meaning: "`--regulator health-canada` was given without a mixed model.",
		Remedy:  "Give the `--model` that the protocol names.",
	})
	ConfoundedBound = define(Check{
		Code: "confounded-bound",
		Message: "Howe's bound for %s includes period effects, as the sequences of the subjects with every period do not balance; " +
			"it has no part in the verdict, since the outcome is not scaled",
		Meaning: "Under `--method rsabe`, an outcome takes the unscaled route, in a study that could not have taken the scaled one.",
		Remedy:  "Do not quote `bound`.",
	})
)
