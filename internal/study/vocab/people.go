package vocab

// DescribesPeople reports whether a column is one of demography or vital signs.
func DescribesPeople(column string) bool { return aboutPeople.match(roleKey(column)) }

var aboutPeople = phrase{
	maybe("body"),
	oneOf(
		"age, sex, gender, race, ethnicity, weight, height, BMI, BSA",
		"pulse, HR, heart rate, SBP, DBP, systolic, diastolic, blood pressure, temperature, creatinine",
	),
	maybe("BP, rate, blood pressure"),
}

// NamesKinetics reports whether a column is a pharmacokinetic parameter, or has a
// name such as "value" that could stand for one.
func NamesKinetics(column string) bool {
	m := Classify(column)
	return m.Kind == Primary || m.Kind == Variant || m.Kind == Unsure || (m.Kind == Other && m.Topic != NoTopic) || Value.Rank(column) > 0
}
