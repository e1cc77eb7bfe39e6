package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"tostd/internal/dev/bench"
	"tostd/internal/dev/testenv"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"tostd": main}) }

func TestScripts(t *testing.T) { runScripts(t, "testdata/script") }

// runScripts runs the scripts in dir, where $ROOT is the top of the checkout.
func runScripts(t *testing.T, dir string, variables ...string) {
	variables = append(variables, "ROOT="+testenv.Root(t))
	testscript.Run(t, testscript.Params{
		Dir:                 dir,
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, variables...)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status":   scriptStatus,
			"field":    scriptField,
			"only":     scriptOnly,
			"same":     scriptSame,
			"replace":  scriptReplace,
			"copytree": scriptCopyTree,
			"generate": scriptGenerate,
		},
	})
}

func wantArguments(ts *testscript.TestScript, negated, valid bool, usage string) {
	if negated || !valid {
		ts.Fatalf("usage: %s", usage)
	}
}

// scriptStatus runs a program and requires an exit status.
func scriptStatus(ts *testscript.TestScript, negated bool, args []string) {
	wantArguments(ts, negated, len(args) >= 2, "status N PROGRAM ARGUMENT...")
	got := "exit status 0"
	if err := ts.Exec(args[1], args[2:]...); err != nil {
		got = err.Error()
	}
	if got != "exit status "+args[0] {
		ts.Fatalf("got %s, want %s", got, args[0])
	}
}

// scriptField checks a value in a file of JSON lines. The path counts from 0 and
// begins with the line, as in 0.outcomes.3.se.
func scriptField(ts *testscript.TestScript, negated bool, args []string) {
	wantArguments(ts, negated, len(args) == 3 || len(args) == 4, "field FILE PATH VALUE [TOLERANCE]")
	lines := strings.Split(strings.TrimSpace(ts.ReadFile(args[0])), "\n")
	value := json.RawMessage("[" + strings.Join(lines, ",") + "]")
	for key := range strings.SplitSeq(args[1], ".") {
		var list []json.RawMessage
		var object map[string]json.RawMessage
		if index, err := strconv.Atoi(key); err == nil && json.Unmarshal(value, &list) == nil && index < len(list) {
			value = list[index]
		} else if json.Unmarshal(value, &object) == nil && object[key] != nil {
			value = object[key]
		} else {
			ts.Fatalf("%s has no %q", args[1], key)
		}
	}
	got := string(value)
	if value[0] == '"' {
		ts.Check(json.Unmarshal(value, &got))
	}
	if got != args[2] && (len(args) == 3 || !(math.Abs(number(ts, got)-number(ts, args[2])) <= number(ts, args[3]))) {
		ts.Fatalf("%s is %s, want %s", args[1], got, strings.Join(args[2:], " ± "))
	}
}

func number(ts *testscript.TestScript, text string) float64 {
	x, err := strconv.ParseFloat(text, 64)
	ts.Check(err)
	return x
}

// scriptOnly sets a variable to the one path that matches a pattern. Negated, it
// requires that none does.
func scriptOnly(ts *testscript.TestScript, negated bool, args []string) {
	wantArguments(ts, false, len(args) == 2, "[!] only VARIABLE PATTERN")
	matches, err := filepath.Glob(ts.MkAbs(args[1]))
	ts.Check(err)
	if negated && len(matches) > 0 || !negated && len(matches) != 1 {
		ts.Fatalf("%s matches %q", args[1], matches)
	}
	if !negated {
		ts.Setenv(args[0], matches[0])
	}
}

var timestamp = regexp.MustCompile(`\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?`)

// scriptSame compares two files but for the times in them.
func scriptSame(ts *testscript.TestScript, negated bool, args []string) {
	wantArguments(ts, false, len(args) == 2, "[!] same FILE FILE")
	first, second := timestamp.ReplaceAllString(ts.ReadFile(args[0]), ""), timestamp.ReplaceAllString(ts.ReadFile(args[1]), "")
	if first == "" || (first == second) == negated {
		ts.Fatalf("%s (%d bytes) and %s (%d bytes): equal is %v", args[0], len(first), args[1], len(second), first == second)
	}
}

// scriptReplace replaces the first match of a regular expression in a file.
func scriptReplace(ts *testscript.TestScript, negated bool, args []string) {
	wantArguments(ts, negated, len(args) == 3, "replace FILE REGEXP TEXT")
	text := ts.ReadFile(args[0])
	match := regexp.MustCompile(args[1]).FindStringIndex(text)
	if match == nil {
		ts.Fatalf("%s has no match for %s", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), fmt.Append(nil, text[:match[0]], args[2], text[match[1]:]), 0o666))
}

func scriptCopyTree(ts *testscript.TestScript, negated bool, args []string) {
	wantArguments(ts, negated, len(args) == 2, "copytree FROM TO")
	ts.Check(os.CopyFS(ts.MkAbs(args[1]), os.DirFS(ts.MkAbs(args[0]))))
}

// scriptGenerate writes a Parquet file of distinct studies.
func scriptGenerate(ts *testscript.TestScript, negated bool, args []string) {
	wantArguments(ts, negated, len(args) == 3, "generate summaries|crossovers|concentrations STUDIES FILE")
	write := bench.WriteSummaries
	switch args[0] {
	case "crossovers":
		write = bench.WriteCrossovers
	case "concentrations":
		write = bench.WriteConcentrations
	}
	file, err := os.Create(ts.MkAbs(args[2]))
	ts.Check(err)
	ts.Check(write(file, int(number(ts, args[1])), 1))
	ts.Check(file.Close())
}
