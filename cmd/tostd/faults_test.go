package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"tostd/internal/dev/testenv"
	"tostd/internal/result"
)

// expectation is a row of testdata/faults/expected.csv, which testdata/README.md
// explains.
type expectation struct {
	input, flags, kind, word string
	study, outcome           string
	estimate, se, df         string
}

// answer is all that one run said.
type answer struct {
	decided  []result.Record
	refusals []string
}

func TestInputsThatAreEasyToGetWrong(t *testing.T) {
	dir := filepath.Join(testenv.Root(t), "testdata", "faults")
	for input, expectations := range readExpectations(t, filepath.Join(dir, "expected.csv")) {
		t.Run(input, func(t *testing.T) {
			t.Parallel()
			answers := map[string]answer{}
			for _, e := range expectations {
				if _, ran := answers[e.flags]; !ran {
					answers[e.flags] = runInput(t, filepath.Join(dir, input), e.flags)
				}
				if a := answers[e.flags]; !e.metBy(a) {
					t.Errorf("want %v\ngot %v", e, a)
				}
			}
		})
	}
}

func readExpectations(t *testing.T, path string) map[string][]expectation {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	byInput := map[string][]expectation{}
	for _, row := range rows[1:] {
		kind, word, _ := strings.Cut(row[2], " ")
		byInput[row[0]] = append(byInput[row[0]], expectation{row[0], row[1], kind, word, row[3], row[4], row[5], row[6], row[7]})
	}
	return byInput
}

func runInput(t *testing.T, path, flags string) (a answer) {
	args := append([]string{"run", path, "--format", "json"}, strings.Fields(strings.ReplaceAll(flags, `"`, ""))...)
	command := exec.Command("tostd", args...)
	var stderr strings.Builder
	command.Stderr = &stderr
	stdout, err := command.Output()
	if status := command.ProcessState.ExitCode(); status != exitOK && status != exitFailed {
		t.Fatalf("%v: %s", err, &stderr)
	}
	for line := range bytes.Lines(stdout) {
		var record result.Record
		if err := json.Unmarshal(line, &record); err != nil {
			t.Fatal(err)
		}
		if record.Status == result.StatusOK {
			a.decided = append(a.decided, record)
		} else {
			a.refusals = append(a.refusals, record.Error)
		}
	}
	if err != nil && len(a.refusals) == 0 {
		a.refusals = []string{stderr.String()}
	}
	// A word must be in the message itself, not in the file's name.
	for i, refusal := range a.refusals {
		a.refusals[i] = strings.NewReplacer(path, "", filepath.Base(path), "").Replace(refusal)
	}
	return a
}

func (e expectation) metBy(a answer) bool {
	hasWord := func(text string) bool { return strings.Contains(strings.ToLower(text), e.word) }
	matches := 0
	for _, record := range a.decided {
		if (e.study == "" || e.study == record.Study) && slices.ContainsFunc(record.Outcomes, e.matches) {
			matches++
		}
	}
	hasValues := matches == 1 && len(a.refusals) == 0
	switch e.kind {
	case "values":
		return hasValues
	case "values-or-say":
		return hasValues || len(a.refusals) > 0 || slices.ContainsFunc(a.decided, func(r result.Record) bool { return r.NeedsReview })
	case "check":
		return len(a.decided) == 1 && a.decided[0].NeedsReview && slices.Contains(codes(a.decided[0]), e.word)
	case "no-warning":
		return len(a.decided) == 1 && !slices.ContainsFunc(a.decided[0].Warnings, hasWord)
	case "refuse":
		return len(a.decided) == 0 && slices.ContainsFunc(a.refusals, hasWord)
	case "no-decision":
		return len(a.decided) == 0
	}
	return false
}

func (e expectation) matches(o result.Outcome) bool {
	near := func(got float64, text string) bool {
		want, err := strconv.ParseFloat(text, 64)
		return err == nil && math.Abs(got-want) <= 1e-9
	}
	return o.Name == e.outcome && o.DF != nil && near(o.Estimate, e.estimate) && near(o.SE, e.se) && near(*o.DF, e.df)
}

func codes(record result.Record) (found []string) {
	for _, finding := range record.Checks {
		found = append(found, finding.Code)
	}
	return found
}

func (a answer) String() string {
	text := fmt.Sprintf("refusals %q", a.refusals)
	for _, record := range a.decided {
		text += fmt.Sprintf("\n  study %q with checks %v", record.Study, codes(record))
		for _, o := range record.Outcomes {
			text += fmt.Sprintf(", %s %.10g ± %.10g", o.Name, o.Estimate, o.SE)
		}
	}
	return text
}
