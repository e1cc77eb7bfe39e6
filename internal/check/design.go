package check

// Checks on the treatments, the design and the model.
var (
	TreatmentSpelling = define(Check{
		Code:    "treatment-spelling",
		Message: "treatment %s was read as %s",
		Meaning: "Labels such as `T`, `t` and `Test` were read as one treatment.",
		Remedy:  "If they are different products, give them clearly different labels.",
	})
	PlannedTreatment = define(Check{
		Code: "planned-treatment", Review: true,
		Message: "the planned treatments in %s differ from those in %s, which were used",
		Meaning: "The planned treatments (`TRTP`) differ from the actual ones, which were used.",
		Remedy:  "Look up the deviation, and choose the column with `--column treatment=NAME`.",
	})
	TreatmentsReversed = define(Check{
		Code: "treatments-reversed", Review: true,
		Message: "column %s calls treatment %s %s, but the settings give it the other part, and they were followed: check --reference and --test",
		Meaning: "The settings take for the reference what the file calls the test, or the reverse. The settings were followed.",
		Remedy:  "Correct `--reference` and `--test`, or the file.",
	})
	SeveralTreatments = define(Check{
		Code:    "several-treatments",
		Message: "the study has %d treatments: this comparison leaves out the rows of the others, and no multiplicity adjustment was made",
		Meaning: "The study has more than two treatments. Each comparison uses two, with no adjustment for multiplicity.",
		Remedy:  "If the protocol calls for an adjustment, lower `--alpha`.",
	})
	NumberedColumns = define(Check{
		Code: "numbered-columns", Review: true,
		Message: "the 1 and 2 in the columns' names were read as treatments: if they are periods the result is wrong, and the columns must be rearranged by treatment",
		Meaning: "Columns such as `AUC_1` and `AUC_2` were read as treatments, but beside a sequence they may be periods.",
		Remedy:  "Arrange the columns by treatment, and name them so: `AUC_T` and `AUC_R`.",
	})
	UnevenColumns = define(Check{
		Code: "uneven-columns", Review: true,
		Message: "the values under %s end before the others, yet each row was taken for one subject: if the columns are separate arms, give --design parallel",
		Meaning: "One treatment's column is shorter than the other's, as when two arms are pasted side by side. The rows were analysed as pairs.",
		Remedy:  "Give `--design parallel` for separate arms, or else add a subject column.",
	})
	EmptySequence = define(Check{
		Code: "empty-sequence", Review: true,
		Message: "column %s is empty, so the subjects were analysed as pairs, with no period effect",
		Meaning: "The sequence column is empty, so the model has no period effect.",
		Remedy:  "Fill in the sequences, or give `--design paired`.",
	})
	LonePeriod = define(Check{
		Code: "lone-period", Review: true,
		Message: "only subject %s has period %s, so its values there do not bear on the estimate",
		Meaning: "Only one subject has a period, which is often a typing error. Its values there do not bear on the estimate.",
		Remedy:  "Correct the period.",
	})
	GroupsIgnored = define(Check{
		Code:    "groups-ignored",
		Message: "the groups of column %s are not in the model: --covariate adjusts for them",
		Meaning: "A parallel study has groups, which are not in the model.",
		Remedy:  "If the protocol adjusts for them, give `--covariate`.",
	})
	FewSubjects = define(Check{
		Code: "few-subjects", Review: true,
		Message: "only %d subjects can be evaluated: regulators do not accept fewer than %d",
		Meaning: "Fewer than 12 subjects can be evaluated for some outcome.",
		Remedy:  "See that the file holds the whole study. If it does, the study is too small for a submission.",
	})
	OutliersRemoved = define(Check{
		Code: "outliers-removed", Review: true,
		Message: "the outlier screen on %s removed %d of %d subjects: regulators do not accept removal on statistical grounds alone",
		Meaning: "`--screen-outliers` removed subjects, which regulators do not accept.",
		Remedy:  "Compare with the result without the setting.",
	})
)
