package status

import (
	"cmp"
	"encoding/json"
	"io"
	"iter"

	"tostd/internal/report/datafile"
	"tostd/internal/safetext"
)

// FileRow describes a folder. The names of its fields are a public contract.
type FileRow struct {
	Input       string           `json:"input" parquet:"name=input"`
	Folder      string           `json:"folder" parquet:"name=folder"`
	State       string           `json:"state" parquet:"name=state"`
	Status      string           `json:"status" parquet:"name=status"`
	Received    datafile.Instant `json:"received" parquet:"name=received"`
	Equivalent  int              `json:"equivalent" parquet:"name=equivalent"`
	NotShown    int              `json:"not_shown" parquet:"name=not_shown"`
	Refused     int              `json:"refused" parquet:"name=refused"`
	NeedsReview int              `json:"needs_review" parquet:"name=needs_review"`
	Changed     int              `json:"changed" parquet:"name=changed"`
	InputSHA256 string           `json:"input_sha256" parquet:"name=input_sha256"`
	Reason      *string          `json:"reason,omitempty" parquet:"name=reason"`
	Error       *string          `json:"error,omitempty" parquet:"name=error"`
}

// StudyRow describes a comparison, a refused study or a rejected file. The names of
// its fields are a public contract.
type StudyRow struct {
	Input            string           `json:"input" parquet:"name=input, type=BYTE_ARRAY, convertedtype=UTF8"`
	Study            *string          `json:"study" parquet:"name=study, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
	Test             *string          `json:"test" parquet:"name=test, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
	Reference        *string          `json:"reference" parquet:"name=reference, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
	Decision         string           `json:"decision" parquet:"name=decision, type=BYTE_ARRAY, convertedtype=UTF8"`
	Method           *string          `json:"method" parquet:"name=method, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
	NeedsReview      bool             `json:"needs_review" parquet:"name=needs_review, type=BOOLEAN"`
	Checks           *string          `json:"checks" parquet:"name=checks, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
	Reason           *string          `json:"reason" parquet:"name=reason, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
	PreviousDecision *string          `json:"previous_decision" parquet:"name=previous_decision, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
	PreviousFolder   *string          `json:"previous_folder" parquet:"name=previous_folder, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
	AlsoIn           *string          `json:"also_in" parquet:"name=also_in, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
	State            string           `json:"state" parquet:"name=state, type=BYTE_ARRAY, convertedtype=UTF8"`
	Status           string           `json:"status" parquet:"name=status, type=BYTE_ARRAY, convertedtype=UTF8"`
	Received         datafile.Instant `json:"received" parquet:"name=received, type=INT64, convertedtype=TIMESTAMP_MILLIS"`
	Folder           string           `json:"folder" parquet:"name=folder, type=BYTE_ARRAY, convertedtype=UTF8"`
	InputSHA256      *string          `json:"input_sha256" parquet:"name=input_sha256, type=BYTE_ARRAY, convertedtype=UTF8, repetitiontype=OPTIONAL"`
}

func optional[T ~string](text T) *string {
	if text == "" {
		return nil
	}
	return new(string(text))
}

func (e Entry) state() string {
	if e.Superseded {
		return "superseded"
	}
	return "current"
}

func (e Entry) status() string {
	if e.Rejection != "" {
		return "rejected"
	}
	return "published"
}

// FileRows yields a row for each entry.
func (v *View) FileRows(yield func(FileRow) bool) {
	for _, e := range v.Entries {
		var c Counts
		c.add(e.Folder)
		if !yield(FileRow{
			e.Input, e.Path, e.state(), e.status(), datafile.InstantOf(e.Received), c.Equivalent, c.NotShown, c.Refused, c.NeedsReview,
			len(e.Changes), e.SHA256, optional(e.Rejection), optional(e.Error),
		}) {
			return
		}
	}
}

// line is a study with all that the view knows of it.
type line struct {
	Entry
	Study Study
	// Change and AlsoIn are nil for most.
	Change *Change
	AlsoIn *Folder
}

// lines yields the studies of all the entries, and a line without a study's name
// for each rejection.
func (v *View) lines(yield func(line) bool) {
	for _, e := range v.Entries {
		if e.Rejection != "" {
			l := line{Entry: e, Study: Study{Decision: Rejected, Reason: e.Error}}
			if len(e.Changes) > 0 {
				l.Change = &e.Changes[0]
			}
			if !yield(l) {
				return
			}
			continue
		}
		var changed map[comparison]*Change
		if len(e.Changes) > 0 {
			changed = map[comparison]*Change{}
		}
		for i := range e.Changes {
			switch c := &e.Changes[i]; {
			case c.Now == Refused || c.Study.Decision == Refused:
				changed[comparison{study: c.Study.Name}] = c
			case c.Now != Absent:
				changed[c.Study.comparison()] = c
			}
		}
		for _, s := range e.Studies {
			change := cmp.Or(changed[s.comparison()], changed[comparison{study: s.Name}])
			if !yield(line{e, s, change, v.alsoIn(e, s.Name)}) {
				return
			}
		}
	}
}

// StudyRows yields a row for each comparison, refused study and rejected file.
func (v *View) StudyRows(yield func(StudyRow) bool) {
	for l := range v.lines {
		s := l.Study
		row := StudyRow{
			Input: l.Input, Study: optional(s.Name), Test: optional(s.Test), Reference: optional(s.Reference),
			Decision: string(s.Decision), Method: optional(s.Method), NeedsReview: s.NeedsReview, Checks: optional(s.Checks),
			Reason: optional(s.Reason), State: l.state(), Status: l.status(), Received: datafile.InstantOf(l.Received),
			Folder: safetext.ValidUTF8(l.Path), InputSHA256: optional(l.SHA256),
		}
		if l.Change != nil {
			row.PreviousDecision, row.PreviousFolder = optional(l.Change.Study.Decision), optional(safetext.ValidUTF8(l.Change.Earlier.Path))
		}
		if l.AlsoIn != nil {
			row.AlsoIn = optional(l.AlsoIn.Input)
		}
		if !yield(row) {
			return
		}
	}
}

// WriteJSON writes an object a line.
func WriteJSON[Row FileRow | StudyRow](w io.Writer, rows iter.Seq[Row]) error {
	encoder := json.NewEncoder(w)
	for row := range rows {
		if err := encoder.Encode(row); err != nil {
			return err
		}
	}
	return nil
}

// WriteCSV writes the same rows as a table.
func WriteCSV[Row FileRow | StudyRow](w io.Writer, rows iter.Seq[Row]) error {
	return datafile.WriteRowsCSV(w, rows, true)
}
