package contents

import (
	"context"
	"path"
	"slices"
	"strings"

	"tostd/internal/delivery"
	"tostd/internal/delivery/join"
	"tostd/internal/study/vocab"
)

// pairOutcomes makes one table of the only two, if one has the AUC and the other the
// Cmax of the same rows. Otherwise it gives nil, and noteRelated will call for review.
func (c *Contents) pairOutcomes(ctx context.Context, values []*candidate) (*Table, error) {
	if len(values) != 2 || c.options.Delivery.Tables == delivery.Separate {
		return nil, nil
	}
	auc, cmax := values[0], values[1]
	if c.hasOnly(auc, "cmax") {
		auc, cmax = cmax, auc
	}
	names := []string{auc.Name, cmax.Name}
	if !c.hasOnly(auc, "auc") || !c.hasOnly(cmax, "cmax") ||
		withoutOutcomes(auc.Name) != withoutOutcomes(cmax.Name) && (nameTheirStudies(names) || path.Dir(auc.Name) != path.Dir(cmax.Name)) {
		return nil, nil
	}
	joined, err := join.Outcomes(ctx, auc.Table, cmax.Table)
	if isSystemFault(ctx, err) {
		return nil, err
	} else if joined == nil {
		return nil, nil // A table's own fault is left for its analysis to report.
	}
	t := auc.table()
	t.paired, t.findings = joined, joined.Findings[""]
	return t, nil
}

// hasOnly reports whether a header names outcomes, and all are of one kind.
func (c *Contents) hasOnly(t *candidate, family string) bool {
	for _, column := range t.Columns() {
		if c.isOutcome(column.Name) && !strings.Contains(vocab.Classify(column.Name).Family, family) {
			return false
		}
	}
	return c.namesOutcomes(t.Columns())
}

// withoutOutcomes is the same for S1_auc.csv and S1_cmax.xlsx.
func withoutOutcomes(member string) string {
	words := strings.Fields(vocab.SubjectKey(strings.TrimSuffix(member, path.Ext(member))))
	return strings.Join(slices.DeleteFunc(words, func(word string) bool { return vocab.Classify(word).Kind == vocab.Primary }), " ")
}
