package check

// Checks on which rows belong to a study.
var (
	SimilarStudy = define(Check{
		Code: "similar-study", Review: true,
		Message: "the file also has a study %s, which was analysed apart: if it is this one, both results are incomplete until the names are made equal",
		Meaning: "Another study's name differs from this one's only in case, spaces, the kind of dash or a final `.0`. The two were analysed apart.",
		Remedy:  "Make the names equal if they are one study, or else clearly different.",
	})
	RowsWithoutStudy = define(Check{
		Code: "rows-without-study", Review: true,
		Message: "%d rows of the file name no study: if any belongs to this one, its result is incomplete",
		Meaning: "Some rows of the file have values but name no study.",
		Remedy:  "Fill in the study on every row.",
	})
	DividingRow = define(Check{
		Code: "dividing-row", Review: true,
		Message: "row %d, %s, seems to divide the table, but the rows on both sides were analysed together: a study or group column would tell them apart",
		Meaning: "A caption such as `Fed study` stands among the subjects. The rows above and below it were analysed together.",
		Remedy:  "Replace the caption with a study or group column.",
	})
	DuplicateRows = define(Check{
		Code: "duplicate-rows", Review: true,
		Message: "every row comes twice, and each counted as a subject, which makes the intervals too narrow if they are copies: remove those, or add a subject column",
		Meaning: "The file has no subject column, and every row comes twice.",
		Remedy:  "Remove the copies, or add a subject column.",
	})
	MeanRow = define(Check{
		Code: "statistic-as-subject", Review: true,
		Message: "row %d holds the means of the rows above it, but counted as a subject, as did any statistics beside it: delete them",
		Meaning: "A row that counted as a subject may be a statistic: it holds the means of the rows above it, or its label has no digit where most subjects' have.",
		Remedy:  "Delete the rows of statistics. Give a real subject a number like the others.",
	})
	UnnumberedSubject = MeanRow.withMessage(
		"the other subjects have numbers, but not %s: delete any row that is a mean or another statistic, since it counted as a subject")
	LastSubjectShort = MaybeCut.withMessage(
		"all subjects are complete up to the end of the file, where subject %s has %d of %d rows: check that the file was not cut short")
	MixedRows = define(Check{
		Code: "mixed-rows", Review: true,
		Message: "column %s marks some rows apart from others (%s), but it was not used: all rows were analysed together",
		Meaning: "A column such as an analyte or a dose differs between the rows that were analysed together.",
		Remedy:  "Choose the rows with `--where`, or give `--column study=NAME` to analyse each part alone.",
	})
	ExclusionFlag = define(Check{
		Code: "exclusion-flag", Review: true,
		Message: "column %s marks analysed values as excluded or not accepted, first in row %d (subject %s), but it was not used: " +
			"if the protocol leaves those rows out, give --exclude %s",
		Meaning: "A flag or a comment marks values as excluded or not accepted, and they were analysed. " +
			"It does not call for review if they cannot bear on the decision, as with a flag on λz where AUCinf is not tested.",
		Remedy: "Follow the protocol: `--exclude` and `--where` apply a flag.",
	})
	UnclearFlag = ExclusionFlag.withMessage(
		"column %s marks some rows apart from others (%s), but it was not used: if the protocol leaves some of them out, give --exclude COLUMN=VALUE")
	TerminalPhaseFlag = ExclusionFlag.withMessage(
		"column %s marks the terminal phase as not accepted, first in row %d (subject %s), but it was not used: if the protocol leaves out those values of AUCinf, empty them")
	ExclusionComment = ExclusionFlag.withMessage("row %d has the comment %s, but comments are not acted on: its values were analysed")
	StudiesLeftOut   = define(Check{
		Code:    "studies-left-out",
		Message: "--where or --exclude left out other studies of the file: %s",
		Meaning: "`--where` or `--exclude` names the study column, and so left out whole studies. They have no result.",
		Remedy:  "None, if that was meant.",
	})
)
