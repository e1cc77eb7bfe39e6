package compat

import (
	"maps"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
)

// While nothing differs, TestPromises cannot show that it would notice.
func TestOnlyAllowedChangesPass(t *testing.T) {
	const (
		gap      = `"PK" has no value between 8.87 and 1680: check for a change of unit`
		reworded = `the values of "PK" jump between 8.87 and 1680. Check for a change of unit`
		other    = "fewer than 12 subjects have both products, so check the study's size"
	)
	was := parseDocument(t, read(t, testenv.Root(t), "testdata/released/results/ticlopidine.parquet.7f7d1bf95ca7b3a8/results.jsonl"))
	was["warnings"], was["warnings[0]"] = "[1]", quote(gap)
	for _, test := range []struct {
		change  fields
		differs string // "" if the change is allowed
	}{
		{fields{"needs_review": "false", "provenance.settings.model": "{}"}, ""},
		{fields{"provenance.points": "512", "provenance.version": `"0.2.0"`}, ""},
		{fields{"outcomes[1].se": "0.05651696750534"}, ""},
		{fields{"alpha_tost.level": "0.0576", "tost.size": "0.0424", "outcomes[3].alpha_tost.lower": "-0.21825"}, ""},
		{fields{"warnings": "[2]", "warnings[0]": quote(other), "warnings[1]": quote(reworded)}, ""},

		{fields{"decision": `"not_shown"`}, "decision"},
		{fields{"outcomes[1].se": "0.056516968"}, "outcomes[1].se"},
		{fields{"outcomes[0].n": "20"}, "outcomes[0].n"},
		{fields{"outcomes[0].df": `"19"`}, "outcomes[0].df"},
		{fields{"outcomes": "[5]"}, "outcomes"},
		{fields{"model": ""}, "model"},
		{fields{"provenance.points": ""}, "provenance.points"},
		{fields{"approximate": "true"}, "approximate"},
		{fields{"alpha_tost.level": "0.0578"}, "alpha_tost.level"},
		{fields{"alpha_tost.level_error": "0.001"}, "alpha_tost.level_error"},
		{fields{"tost.size": "0.0426"}, "tost.size"},
		{fields{"outcomes[3].alpha_tost.lower": "-0.21825"}, "outcomes[3].alpha_tost.lower"},
		{fields{"provenance.settings.alpha.origin": `"file"`}, "provenance.settings.alpha.origin"},
		{fields{"provenance.settings.column.value": `"study=study"`}, "provenance.settings.column.value"},
		{fields{"warnings[0]": quote(other)}, lostWarning},
		{fields{"status": `"error"`, "test": ""}, "status"},
	} {
		now := maps.Clone(was)
		maps.Copy(now, test.change)
		c := &comparison{T: t}
		c.records("results.jsonl", []fields{was}, []fields{now})
		switch found := strings.Join(c.differences, "\n"); {
		case test.differs == "" && found != "":
			t.Errorf("%v is allowed, but gives %s", test.change, found)
		case test.differs != "" && !strings.Contains(found, `field "`+test.differs):
			t.Errorf("%v should differ in %s, but gives %q", test.change, test.differs, found)
		}
	}
}
