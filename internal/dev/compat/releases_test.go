package compat

// releases are the commits that users have. A new release is one more line.
var releases = []string{
	"68188a936d97f545ed7ab524f5288f44033bc9b8",
}

// A correction excuses a difference from a release whose result was wrong. One
// that excuses nothing fails the test.
type correction struct {
	// input and field are as the failure names them. A field also stands for all
	// that start like it, and "" for the whole result. For a warning, give
	// lostWarning and its first words.
	input, field string
	reason       string
}

var corrections = []correction{
	{"shared/studies/as-saved/adpp.csv --reference=Xanomeline Low Dose", lostWarning + `the values of "CMAX" look already logged`, smallCmax},
	{"shared/studies/cdisc/adpp_pharmaverse.csv --reference=Xanomeline Low Dose", lostWarning + `the values of "CMAX" look already logged`, smallCmax},
}

const smallCmax = "Cmax is a plain concentration of about 2 µg/mL, beside a plain AUC"

// rewordings is for a warning that keeps under half of its words. It maps a
// phrase of the released wording to a phrase of the current one.
var rewordings = map[string]string{}
