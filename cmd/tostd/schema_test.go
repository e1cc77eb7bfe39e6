package main

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"tostd/internal/dev/testenv"
)

func TestRunMeetsThePublishedSchema(t *testing.T) {
	root := testenv.Root(t)
	schema, err := jsonschema.NewCompiler().Compile(filepath.Join(root, "docs", "results.schema.json"))
	if err != nil {
		t.Fatal(err)
	}
	unusual := filepath.Join(t.TempDir(), "unusual.csv")
	if err := os.WriteFile(unusual, []byte(`study,outcome,estimate,df,se,cor_1,cor_2
known,AUC,0,inf,0.1,1,0.5
known,Cmax,0,inf,0.1,0.5,1
no solution,AUC,0,9,3,1,0.5
no solution,Cmax,0,9,3,0.5,1
few df,AUC,0,1,0.1,1,0.5
few df,Cmax,0,1,0.1,0.5,1
refused,AUC,0,9,0,1,0.5
refused,Cmax,0,9,0.1,0.5,1
`), 0o600); err != nil {
		t.Fatal(err)
	}
	run := exec.Command("tostd", "run", "--format", "json", "--round", "2",
		filepath.Join(root, "testdata", "inbox"), filepath.Join(root, "testdata", "layouts"), unusual)
	output, err := run.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != 1 {
		t.Fatalf("got %v, want the exit status of a refusal", err)
	}
	for _, kind := range []string{`"df":null`, `"no_solution"`, `"too_few_df"`, `"status":"error"`, `"cv_pct"`, `"reason"`} {
		if !bytes.Contains(output, []byte(kind)) {
			t.Errorf("no record has %s", kind)
		}
	}
	for line := range bytes.Lines(output) {
		record, err := jsonschema.UnmarshalJSON(bytes.NewReader(line))
		if err == nil {
			err = schema.Validate(record)
		}
		if err != nil {
			t.Errorf("%v\n%s", err, line)
		}
	}
}
