package check

// Checks on how the cells of a file were read.
var (
	Encoding = define(Check{
		Code:    "encoding",
		Message: "the text is not UTF-8 and was read as Windows-1252, which it does not resemble; if names look wrong, set --encoding",
		Meaning: "The text is not UTF-8, and does not look like Windows-1252, as which it was read.",
		Remedy:  "If names look wrong, give `--encoding`.",
	})
	MaybeCut = define(Check{
		Code: "maybe-cut", Review: true,
		Message: "the file ends without a line break in row %d, %s, which %s: check that the file was not cut short",
		Meaning: "A text file ends without a line break, and its last value is missing, far below its column or shorter than the rest. " +
			"Or the last subject is the only one that is incomplete, or the data fill a sheet to its last row.",
		Remedy: "Compare the file with its source. If it is whole, end its last line.",
	})
	FullSheet  = MaybeCut.withMessage("the data reach row %d, the last that such a sheet can have: check that the export lost no rows, or export them as CSV")
	UnreadData = define(Check{
		Code: "unread-data", Review: true,
		Message: "the table in %s %q seems to continue in %s, which was not read: if the rows belong to the same study, put them all in one table",
		Meaning: "Another sheet, data set or member seems to hold more rows of the table that was analysed.",
		Remedy:  "If the rows belong to the same study, put them all in one table.",
	})
	RowNames = define(Check{
		Code: "row-names",
		Message: "the header is one name short, so the first column was taken for R's row numbers and %q for the name of the second: " +
			"if it is the last column that lacks a name, every column was misread, so add that name",
		Meaning: "The header is one name short and the rows are numbered from 1, as R's `write.table` writes them. The names were taken to start at the second column.",
		Remedy:  "If it is the last column that lacks a name, add it.",
	})
	RepeatedHeader = define(Check{
		Code: "repeated-header", Review: true,
		Message: "row %d repeats the header, and the rows on both sides were read as one table: if they are separate studies or outcomes, tell them apart in a column",
		Meaning: "The header comes again among the data, and no column names the study. All rows were read as one table.",
		Remedy:  "Add a column that tells the parts apart, or delete the second header if they belong together.",
	})
	RowsLeftOut = define(Check{
		Code:    "rows-left-out",
		Message: "left out as notes or summary rows: %s",
		Meaning: "Comments, or notes and statistics at the foot of the table, were not read as data.",
		Remedy:  "None, unless a row that is listed holds a subject's values.",
	})
	OtherSheets = define(Check{
		Code:    "other-sheets",
		Message: "read sheet %q and not %s; --sheet names another",
		Meaning: "The workbook has other tables, which are hidden or lack the columns of a study.",
		Remedy:  "If the wrong sheet was read, give `--sheet`.",
	})
	HiddenRows = define(Check{
		Code: "hidden-rows", Review: true,
		Message: "sheet %q has hidden or filtered rows (%d); they were read like the others",
		Meaning: "The sheet has hidden or filtered rows. They were analysed.",
		Remedy:  "Delete the rows if they are to be left out, or else show them.",
	})
	StruckCells = define(Check{
		Code: "struck-cells", Review: true,
		Message: "sheet %q has cells that are struck through (%d); they were read like the others",
		Meaning: "The sheet has cells that are struck through. They were analysed.",
		Remedy:  "Empty the cells if they are to be left out, or else clear their format.",
	})
)
