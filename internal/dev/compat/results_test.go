package compat

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
)

// junk is a file that no version can decide.
const junk = "not,a\nstudy,file\n"

// analysis is a file or folder with settings, each written as NAME=VALUE.
type analysis struct {
	path     string
	settings []string
}

func (a analysis) String() string {
	return strings.Join(append([]string{a.path}, a.settings...), " --")
}

// dataFolders are analysed file by file. Those outside ../shared are taken from
// the release's source.
var dataFolders = []analysis{
	{path: "shared/studies"},
	{path: "shared/alpha-star"},
	{path: "testdata/inbox"},
	{path: "testdata/layouts"},
	{"internal/table/format/testdata", formatSettings},
}

// formatSettings decide the table that stands in every file format, which is no whole study.
var formatSettings = []string{"layout=differences", "outcomes=Cmax,AUC", "column=subject=none", "scale=raw", "margins=-2000,2000"}

// analysesWithSettings use every setting, and decide the files that need one.
var analysesWithSettings = []analysis{
	{"testdata/inbox", []string{"method=tost", "round=2", "alpha=0.0294"}},
	{"testdata/inbox/crossover.csv", []string{"limits=Cmax=75,133.33", "outcomes=Cmax,AUC0-t", "design=2x2", "decimal=point", "encoding=utf-8"}},
	{"testdata/inbox/crossover.csv", []string{"test=R", "reference=T", "column=sequence=none", "missing=210.7", "complete-cases=true"}},
	{"testdata/inbox/ticlopidine.parquet", []string{"solver=fixed-point", "seed=7", "tolerance=2e-5"}},
	{"testdata/layouts/differences.csv", []string{"layout=differences", "scale=logged"}},
	{"testdata/layouts/subjects.csv", []string{"scale=raw", "margins=-150,150"}},
	{"internal/table/format/testdata/study_openpyxl.xlsx", append([]string{"sheet=PK"}, formatSettings...)},
	{"shared/studies/as-saved/adpp.csv", []string{"reference=Xanomeline Low Dose"}},
	{"shared/studies/cdisc/adpp_pharmaverse.csv", []string{"reference=Xanomeline Low Dose"}},
	{"shared/studies/ctost/skin_mvt_logdiff.csv", []string{"layout=differences"}},
	{"shared/studies/ctost/ticlopidine_logdiff.csv", []string{"layout=differences"}},
	{"shared/studies/multi-outcome/marzo.csv", []string{"screen-outliers=Cmax"}},
	{"shared/studies/multi-treatment/williams3_senn_fev1.csv", []string{"reference=S"}},
	{"shared/studies/multi-treatment/williams3_simulated.csv", []string{"reference=R_US"}},
	{"shared/studies/parallel/P02.csv", []string{"variance=pooled"}},
	{"shared/studies/replicate/DS01.csv", []string{"require-both=true"}},
	{"made/covariate.csv", []string{"covariate=weight"}},
}

// covariateStudy is a parallel study with a covariate, which none of the study data has.
func covariateStudy() string {
	study := "subject,treatment,weight,AUC\n"
	for i := range 30 {
		weight := 60 + i*7%31
		study += fmt.Sprintf("%d,%c,%d,%d\n", i+1, "TR"[i%2], weight, 1500-8*weight+i*37%101)
	}
	return study
}

func (p pair) locate(t *testing.T, path string) string {
	if name, shared := strings.CutPrefix(path, "shared/"); shared {
		return testenv.Shared(t, name)
	}
	if name, made := strings.CutPrefix(path, "made/"); made {
		return write(t, t.TempDir(), name, covariateStudy())
	}
	return p.sample(path)
}

func (p pair) testResults(t *testing.T) {
	t.Parallel()
	run := func(a analysis, test func(*comparison, analysis)) {
		t.Run(a.String(), func(t *testing.T) {
			t.Parallel()
			test(compare(t, a.String()), a)
		})
	}
	for _, a := range analysesWithSettings {
		run(a, p.compareSettings)
	}
	for _, folder := range dataFolders {
		for _, name := range filesBelow(t, p.locate(t, folder.path)) {
			if !slices.Contains([]string{".md", ".py"}, filepath.Ext(name)) {
				run(analysis{folder.path + "/" + name, folder.settings}, func(c *comparison, a analysis) { p.compareRuns(c, p.commandLine(c.T, a)) })
			}
		}
	}
}

func (p pair) commandLine(t *testing.T, a analysis) []string {
	args := []string{"run", p.locate(t, a.path)}
	for _, setting := range a.settings {
		args = append(args, "--"+setting)
	}
	return args
}

// compareSettings gives the settings as flags, as config keys and in a rule.
func (p pair) compareSettings(c *comparison, a analysis) {
	decided := p.compareRuns(c, p.commandLine(c.T, a))
	if args := append(p.commandLine(c.T, a), "--format", "csv"); !c.corrected && len(c.differences) == 0 {
		c.resultTable("the CSV on standard output", parseCSV(c.T, p.release.succeed(c.T, args...)), parseCSV(c.T, p.current.succeed(c.T, args...)), decided)
	}
	keys := ""
	for _, setting := range a.settings {
		name, value, _ := strings.Cut(setting, "=")
		keys += fmt.Sprintf("%s = %q\n", name, value)
	}
	for _, config := range []string{keys, "[[rule]]\npath = \"**\"\n" + keys} {
		p.compareRuns(c, []string{"run", p.locate(c.T, a.path), "--config", write(c.T, c.TempDir(), "tostd.toml", config)})
	}
}

// compareRuns compares all that a run prints and stores, and verifies what the
// release stored. It returns the records that both decided.
func (p pair) compareRuns(c *comparison, args []string) map[string]matched {
	was, now := c.TempDir(), c.TempDir()
	released := p.release.run(c.T, slices.Concat(args, []string{"--format", "json", "--out", was})...)
	current := p.current.run(c.T, slices.Concat(args, []string{"--format", "json", "--out", now})...)
	releasedRecords, records := parseJSON(c.T, released.stdout), parseJSON(c.T, current.stdout)
	if len(releasedRecords) == 0 {
		c.Fatalf("the release gives no result for %q:\n%s", args, released.stderr)
	}
	decided := c.records("standard output", releasedRecords, records)

	status := released.status
	if slices.ContainsFunc(releasedRecords, refused) && len(records) > 0 && !slices.ContainsFunc(records, refused) {
		status = 0
	}
	c.exitStatus(status, current)
	// The folders would only repeat a difference, and a study that is now refused may have none.
	if len(c.differences) > 0 || c.corrected && slices.ContainsFunc(records, refused) {
		return decided
	}
	// A corrected result no longer follows from its input, and verify is right to say so.
	if c.outbox(was, now) && !c.corrected && len(c.differences) == 0 {
		p.current.succeed(c.T, "verify", was)
	}
	return decided
}
