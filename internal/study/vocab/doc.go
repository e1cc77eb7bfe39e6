// Package vocab knows the names that study files use: for columns, for
// pharmacokinetic parameters, for units, treatments, periods and sequences.
//
// A name is compared by its key, which drops case, spaces and punctuation, so
// "Subject ID", "subject_id" and "SUBJECTID" are one name. The tables hold lists
// of words separated by commas, in ordinary spelling and in any script, and turn
// them into keys in the same way. Wherever a table takes a list it takes several,
// so that each language or family of words has a line of its own.
//
//	To add                                Add a row to     In
//	a name for a role's column            roles            role.go
//	a role, with its constant             roles            role.go
//	a flag, or a word in its cells        its phrases      flag.go
//	a time or another hint                its phrases      hint.go
//	a parameter or a spelling of one      parameters       measure.go
//	a trough, a baseline or the like      topics           topic.go
//	a unit                                unitWord         unit.go
//	a word for test or reference          sideWords        label.go
//	a word for a period                   periodNames      period.go
//	a letter that passes for another      symbols          words.go
//
// A name made of several pieces is described by a phrase (phrase.go), which is
// matched in time proportional to the name's length.
package vocab
