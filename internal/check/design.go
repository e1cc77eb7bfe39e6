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
	TreatmentsFromSequence = define(Check{
		Code:    "treatments-from-sequence",
		Message: "there is no treatment column, so the treatments were read from the sequences in %s",
		Meaning: "Each treatment was worked out from the subject's sequence and the period.",
		Remedy:  "None, if everyone was dosed as planned. If a column has the actual treatments, give `--column treatment=NAME`.",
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
	Stage = define(Check{
		Code: "stage", Review: true,
		Message: "column %s has the stages %s, which the model and the level ignore: " +
			"for a two-stage design, give the protocol's --alpha, with --column group=NAME (in a parallel study, --covariate)",
		Meaning: "The study has stages. They were left out of the model, or no `--alpha` was given. The usual level lets the type I error of a two-stage design exceed α.",
		Remedy:  "Give the protocol's adjusted level, such as `--alpha 0.0294`, and put the stage in the model with `--column group=Stage`, or in a parallel study `--covariate Stage`.",
	})
	StageLevel = Stage.withMessage("column %s has the stages %s, which are in the model, but the level is the default: " +
		"give the protocol's --alpha, even if that is 0.05")
	GroupsIgnored = define(Check{
		Code:    "groups-ignored",
		Message: "the groups of column %s are not in the model: --covariate adjusts for them",
		Meaning: "A parallel study has groups, which are not in the model.",
		Remedy:  "If the protocol adjusts for them, give `--covariate`.",
	})
	FewSubjects = define(Check{
		Code: "few-subjects", Review: true,
		Message: "only %d subjects can be evaluated%s: %s fewer than %d",
		Meaning: "For some outcome, fewer than 12 subjects (or `--min-subjects`) have both products, or are in an arm of a parallel study.",
		Remedy:  "See that the file holds the whole study. If it does, the study is too small for a submission.",
	})
	OneTreatmentOnly = define(Check{
		Code: "one-treatment-only", Review: true,
		Message: "some subjects lack the test or the reference, yet bear on the interval (%s): EMA's guideline leaves them out, as --require-both does",
		Meaning: "Subjects with values under only one product bear on an interval, as when someone in sequence `RRT` leaves before the last period.",
		Remedy:  "Follow the protocol. `--require-both` leaves them out.",
	})
	OutliersRemoved = define(Check{
		Code: "outliers-removed", Review: true,
		Message: "the outlier screen on %s removed %d of %d subjects: regulators do not accept removal on statistical grounds alone",
		Meaning: "`--screen-outliers` removed subjects, which regulators do not accept.",
		Remedy:  "Compare with the result without the setting.",
	})
)
