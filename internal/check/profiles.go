package check

// Checks on concentration profiles.
var (
	SamplesHandled = define(Check{
		Code:    "samples-handled",
		Message: "the profiles were prepared by the usual rules: %s",
		Meaning: "Some samples were BLQ, missing or drawn before the dose, and [the stated rules](concentrations.md#samples) were applied to them.",
		Remedy:  "None, if the protocol has the same rules.",
	})
	UnreadTimes = define(Check{
		Code: "unread-times", Review: true,
		Message: "column %s could not be read as times since the dose (row %d has %s), so nominal times were used",
		Meaning: "A column of actual times holds something else, such as times of day. Or a column of time deviations was not used. Or, where each sample has a column, a column's name could not be read as a time.",
		Remedy:  "Give times since the dose, as numbers. If the nominal times are meant, give `--column time=none`.",
	})
	UnreadSamples = UnreadTimes.withMessage("%s may hold samples, but could not be read as times and were left out: name each by its time, such as \"0.5 h\"")
	UnusedTimes   = UnreadTimes.withMessage(
		"%s may say when the samples were really drawn, but nominal times were used: give actual times since the dose, and name their column with --column time=NAME")
	MayBeMinutes = define(Check{
		Code: "time-unit", Review: true,
		Message: "the times have no unit and were taken as hours for %s, but they look like minutes: put the unit in the column's name, as in \"Time (min)\"",
		Meaning: "A partial area or `--tau` is in hours, and the file's times have no unit. Sampling begins at 4 or later and goes on to 240 or later, as it would in minutes.",
		Remedy:  "Put the unit in the name of the column of times.",
	})
	UnnamedConcentrations = UnusualOutcome.withMessage(
		"%s was taken for the concentrations because it is the only measurement: if that is right, name it with --column concentration=NAME")
	UnderLimit = define(Check{
		Code: "unclear-blq", Review: true,
		Message: "positive concentrations under the limit in %s were analysed as they are, and not as zero, for %s: if they stand for BLQ, write that",
		Meaning: "A sample may be BLQ, but was not taken as zero: it has a number under the file's own limit of quantification, or `ND`, which may mean not detected or not done.",
		Remedy:  "Write `BLQ` where that is meant. `--missing ND` confirms that `ND` is a missing sample.",
	})
	NotDetectedOrDone = UnderLimit.withMessage(
		"\"ND\" was taken as a missing sample, and not as zero, for %s: if it means not detected, write BLQ; if not done, give --missing ND")
	AllBLQ = define(Check{
		Code:    "all-blq",
		Message: "nothing is above the limit of quantification, so there is no AUC to compare, for %s",
		Meaning: "A profile has no measurable concentration. `--all-blq exclude` left it out, or `tostd nca` listed it.",
		Remedy:  "None, if the protocol leaves such profiles out.",
	})
	PredoseExcluded = define(Check{
		Code:    "predose-excluded",
		Message: "the pre-dose value is over 5%% of Cmax, so the period was left out, for %s",
		Meaning: "`--predose exclude`, which `--guideline m13a` sets, left out the periods whose pre-dose value is over 5% of Cmax.",
		Remedy:  "None. The study report should list them.",
	})
	PredoseInProfiles = Predose.withMessage(
		"the pre-dose value is over 5%% of Cmax for %s: --predose exclude leaves such periods out, as ICH M13A does; at steady state give --tau")
	SparseProfile = define(Check{
		Code: "sparse-profile", Review: true,
		Message: "the fullest profile has %d samples after the dose, but there are under half as many for %s: the AUC and Cmax may be too low",
		Meaning: "A profile lacks over half of its samples, or stops early while much of its area is still to come, as when a subject left during a period. It was analysed as it is.",
		Remedy:  "If the protocol leaves it out, remove its rows or give `--exclude`.",
	})
	ShortProfile = SparseProfile.withMessage("most profiles go on to time %.4g, but sampling stops early, with much of the area still to come, for %s: AUClast may be too low")
	Mistimed     = define(Check{
		Code: "mistimed-sample", Review: true,
		Message: "an actual time is far from its nominal time for %s: it was analysed as it is",
		Meaning: "A sample's actual and nominal times differ by over an hour, and by a factor of two or more.",
		Remedy:  "Check the time, its date and its unit. `--column time=none` analyses the nominal times.",
	})
	FallToZero = define(Check{
		Code: "embedded-blq", Review: true,
		Message: "the concentration falls to zero or BLQ and rises again for %s: under --auc linear-log that fall adds nothing to AUClast and AUCinf, where other programs draw a straight line",
		Meaning: "Under `--auc linear-log`, a profile falls to zero before its last measurable sample, and [programs differ](concentrations.md#parameters) on that area. This calls for review if AUClast or AUCinf is an outcome.",
		Remedy:  "Give `--auc linear`, or empty the cell if the protocol treats such a sample as missing.",
	})
	PeakAtFirstSample = define(Check{
		Code: "cmax-first-sample", Review: true,
		Message: "Cmax is at the first sample after the dose in %d of %d profiles, so the true peak may have been missed: %s",
		Meaning: "A profile is highest at its first sample after the dose. This calls for review if over 20% of the profiles are.",
		Remedy:  "Discuss whether sampling began early enough.",
	})
	NoLambdaZ = define(Check{
		Code:    "no-lambda-z",
		Message: "λz needs three falling concentrations after the peak, so it and what rests on it, such as AUCinf, are missing for %s",
		Meaning: "A profile has no terminal phase to fit. Its AUCinf is missing, and so is any area that reaches beyond its last sample.",
		Remedy:  "None. Its other parameters are analysed.",
	})
	LowCoverage = define(Check{
		Code: "auc-coverage", Review: true,
		Message: "AUClast is under 80%% of AUCinf in %d of %d profiles, so sampling may have ended too early: %s",
		Meaning: "AUClast is under 80% of AUCinf in over 20% of the profiles that have both. This calls for review if either is an outcome.",
		Remedy:  "Discuss the study's validity. For a long half-life, the protocol may name `AUC0-72` instead.",
	})
	PoorTerminalFit = define(Check{
		Code: "terminal-fit", Review: true,
		Message: "the terminal fit has an adjusted R² under %g, so λz and AUCinf are uncertain, for %s",
		Meaning: "The line that gave λz fits poorly. This calls for review if the half-life is an outcome, or if AUCinf is one and over 20% of it rests on such a line.",
		Remedy:  "Look at the profile in the report. `--outcomes AUClast,Cmax` decides without λz.",
	})
	LowExposure = define(Check{
		Code: "low-exposure", Review: true,
		Message: "%s is under 5%% of the other subjects' geometric mean for that product, so the dose may not have been taken, for %s",
		Meaning: "A profile's AUC is under 5% of the product's geometric mean, computed without that subject. It was kept.",
		Remedy:  "Leave it out only if the protocol planned that, with `--exclude`.",
	})
)
