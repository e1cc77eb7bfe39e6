package check

// Checks on how the members of a delivery were put together.
var (
	Attachments = define(Check{
		Code:    "attachments",
		Message: "kept as attachments, and not analysed: %s",
		Meaning: "These members of the delivery hold no values, repeat a table that was read, or are not needed beside it.",
		Remedy:  "None, unless one of them holds a study. Then send it on its own, or name its columns with `--outcomes` and `--column`.",
	})
	Joined = define(Check{
		Code:    "joined",
		Message: "joined %s to %s on %s, which gave it %s",
		Meaning: "The values took their treatments, periods or sequences from a randomisation list, or from SDTM's EX and DM. Or a table of AUC took its Cmax from another.",
		Remedy:  "None, unless the wrong table was joined. Then pass it over with `--ignore`.",
	})
	SharedList = define(Check{
		Code: "shared-list", Review: true,
		Message: "%s was joined to %d tables, and does not say which study it is for: check that it holds for this one",
		Meaning: "One randomisation list gave the treatments of several tables that were analysed apart.",
		Remedy:  "Give each study its own list, named or placed like its values, or add a study column to both.",
	})
	SubjectsWithoutValues = define(Check{
		Code: "subjects-without-values", Review: true,
		Message: "%s has subjects who have no row in %s (%s): check that they left the study, and that no values are missing",
		Meaning: "Subjects were randomised or dosed, but the table of values does not have them.",
		Remedy:  "None if they dropped out. Otherwise ask for their values.",
	})
	RandomisationDiffers = define(Check{
		Code: "randomisation-differs", Review: true,
		Message: "%s; the values' own columns were used",
		Meaning: "The values have treatments or sequences of their own, and the delivery's randomisation list gives a subject others.",
		Remedy:  "Find out which is right, and correct the other.",
	})
	TablesStacked = define(Check{
		Code:    "tables-stacked",
		Message: "%s have the same columns and were read as one table, since %s; --tables separate reads each on its own",
		Meaning: "Several members with the same columns were read as one table.",
		Remedy:  "If each is a study of its own, give `--tables separate`.",
	})
	TablesApart = define(Check{
		Code:    "tables-apart",
		Message: "%s have the same columns, but %s was read on its own, since %s; --tables stack reads them as one",
		Meaning: "Several members with the same columns were each analysed on their own.",
		Remedy:  "If they are one study, give its subjects distinct labels, or give `--tables stack`.",
	})

	OtherMember         = UnreadData.withMessage("%s was analysed on its own, but the study may be spread over %s: if it is, put it all in one table, and otherwise give --tables separate")
	UnreadMember        = UnreadData.withMessage("%s may hold data, but was not read: %s")
	ExclusionsElsewhere = UnreadData.withMessage("the flag %s in row %d of %s marks data as excluded, and was not applied: if it should be, put it in the table of values and give --exclude")
	ExclusionList       = UnreadData.withMessage("%s seems to list subjects to leave out, and was not applied: if it should be, give --exclude with the subject column and each of them")
	BarePartition       = UnreadData.withMessage("the folder %s seems to be one partition of a larger data set, and was analysed on its own: write the data set with key=value folders, as pyarrow does with partitioning_flavor=\"hive\"")
	MissingPart         = UnreadData.withMessage("the parts beside %[2]s are numbered, and there is no part %[1]d: check that the data set is whole")
	// The rest are seen where the input lies, and not in its copy.
	PartOfDataSet = UnreadData.withMessage("this is one part of the data set %s, whose other parts were not read: analyse that folder instead")
	PartOfSeries  = UnreadData.withMessage("the files %s seem to hold other rows of the same study, and each is analysed on its own: if they are one table, give their folder with --delivery folder --tables stack")
	StillWritten  = UnreadData.withMessage("the delivery may not be whole: %s")
)
