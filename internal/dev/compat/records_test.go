package compat

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// omittedFields mean something by their absence, so they are not free to appear.
var omittedFields = []string{"error", "approximate", "rounding", "flagged", "ignored", "excluded[].outcome"}

// quadratureError is the error bound below which α* comes from quadrature, not
// from random points, and so can be held to the bound itself.
const quadratureError = 1e-7

// matched is one comparison of one study, as a release and the current program recorded it.
type matched struct{ was, now fields }

// recordKey names a record, or a row of the tables, within an input's results.
func recordKey(f fields) string {
	// A CSV puts an apostrophe before a name that a spreadsheet would take for a formula.
	name := func(path string) string { return strings.TrimPrefix(f.text(path), "'") }
	return fmt.Sprintf("%s, study %s, %s against %s", name("input")+name("provenance.input"), name("study"), name("test"), name("reference"))
}

func refused(f fields) bool { return f.text("status") == "error" }

// records compares lines of results.jsonl, and returns those that both programs decided.
func (c *comparison) records(where string, was, now []fields) map[string]matched {
	decided := map[string]matched{}
	c.match(where, was, now, recordKey, func(where string, m matched) {
		decided[recordKey(m.was)] = m
		c.record(where, m)
	})
	for _, record := range was {
		i := slices.IndexFunc(now, func(other fields) bool { return refused(other) && recordKey(other) == recordKey(record) })
		if refused(record) && i >= 0 {
			c.fields(where+", "+recordKey(record), record, now[i], leeway{
				"error": anyValue, "warnings": notCompared, "provenance.time": anyValue, "provenance.version": anyValue,
			})
		}
	}
	return decided
}

// match visits each record or row that the release decided, with the current one
// of the same key. They must keep their order, and others may join them only
// where the release refused something.
func (c *comparison) match(where string, was, now []fields, key func(fields) string, visit func(where string, m matched)) {
	if !slices.ContainsFunc(was, refused) && len(now) != len(was) {
		c.differs(where, "number of results", fmt.Sprint(len(was)), fmt.Sprint(len(now)))
	}
	for _, released := range was {
		if refused(released) {
			continue
		}
		name := key(released)
		i := slices.IndexFunc(now, func(other fields) bool { return key(other) == name })
		if i < 0 {
			c.differs(where+", "+name, "status", released["status"], "absent, refused or out of order")
			continue
		}
		visit(where+", "+name, matched{released, now[i]})
		now = now[i+1:]
	}
}

func (c *comparison) record(where string, m matched) {
	allowed := leeway{
		"tost.size":                        m.sizeLeeway(),
		"alpha_tost.level":                 m.levelLeeway(),
		"alpha_tost.level_error":           m.tolerance(),
		"alpha_tost.lambda[]":              anyValue, // Where faces tie, any of them is right.
		"warnings":                         notCompared,
		"provenance.points":                anyValue,
		"provenance.backend":               anyValue,
		"provenance.time":                  anyValue,
		"provenance.version":               anyValue,
		"provenance.settings.column.value": anyValue,
	}
	for i := 0; m.was[element("outcomes", i)] != ""; i++ {
		outcome := element("outcomes", i) + "."
		m.allowInterval(allowed, m.was, outcome, outcome+"alpha_tost.")
	}
	c.fields(where, m.was, m.now, allowed)
	c.warnings(where, m.was.texts("warnings"), m.now.texts("warnings"))
	for path, value := range m.now {
		if m.was[path] == "" && slices.Contains(omittedFields, anyIndex(path)) {
			c.differs(where, path, "", value)
		}
	}
	// More columns may be given a role, but none may lose its own.
	const roles = "provenance.settings.column.value"
	for role := range strings.SplitSeq(m.was.text(roles), "; ") {
		if role != "" && !slices.Contains(strings.Split(m.now.text(roles), "; "), role) {
			c.differs(where, roles, m.was[roles], m.now[roles])
		}
	}
}

// resultTable compares results.csv or results.parquet, given the records that they repeat.
func (c *comparison) resultTable(where string, was, now table, records map[string]matched) {
	c.columns(where, was, now)
	key := func(row fields) string { return recordKey(row) + ", outcome " + row.text("outcome") }
	c.match(where, was.rows, now.rows, key, func(where string, row matched) {
		m := records[recordKey(row.was)]
		allowed := leeway{
			"tost_size":              m.sizeLeeway(),
			"alpha_tost_level":       m.levelLeeway(),
			"alpha_tost_level_error": m.tolerance(),
			"warnings":               notCompared,
			"backend":                anyValue,
		}
		m.allowInterval(allowed, row.was, "", "alpha_tost_")
		c.fields(where, row.was, row.now, allowed)
		c.warnings(where, rowWarnings(row.was), rowWarnings(row.now))
	})
}

func rowWarnings(row fields) []string {
	if row["warnings"] == "null" || row.text("warnings") == "" {
		return nil
	}
	return strings.Split(row.text("warnings"), " | ")
}

func (m matched) tolerance() float64 {
	const path = "provenance.settings.tolerance.value"
	tolerance, _ := fields{path: m.was.text(path)}.number(path)
	return tolerance
}

// sizeLeeway is the sum of the two results' tolerances, as docs/audit.md has it.
func (m matched) sizeLeeway() float64 { return 2 * m.tolerance() }

// levelLeeway is the sum of the two error bounds of α*. A bound from random points
// holds with 99% confidence, which among hundreds of studies is too little, so it
// counts as no less than the tolerance.
func (m matched) levelLeeway() float64 {
	was, _ := m.was.number("alpha_tost.level_error")
	now, _ := m.now.number("alpha_tost.level_error")
	return levelBound(was, m.tolerance()) + levelBound(now, m.tolerance())
}

func levelBound(stated, tolerance float64) float64 {
	if stated < quadratureError {
		return quadratureError
	}
	return max(stated, tolerance)
}

// allowInterval lets an α-TOST interval move by what the two values of α* explain:
// se × |t(1−α*, df) − t(1−α*′, df)|. The outcome's fields in f, and the interval's,
// start with the given prefixes.
func (m matched) allowInterval(allowed leeway, f fields, outcome, interval string) {
	was, solved := m.was.number("alpha_tost.level")
	now, stillSolved := m.now.number("alpha_tost.level")
	if !solved || !stillSolved || was == now {
		return
	}
	quantile := distuv.UnitNormal.Quantile
	if df, stated := f.number(outcome + "df"); stated && !math.IsInf(df, 1) {
		quantile = distuv.StudentsT{Sigma: 1, Nu: df}.Quantile
	}
	se, _ := f.number(outcome + "se")
	shift := se * (math.Abs(quantile(was)-quantile(now)) + relativeRounding)
	for _, bound := range []string{interval + "lower", interval + "upper"} {
		percent, _ := f.number(bound + "_pct")
		allowed[bound], allowed[bound+"_pct"] = shift, percent*math.Expm1(shift)
	}
}
