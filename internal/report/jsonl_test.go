package report_test

import (
	"encoding/json"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"pgregory.net/rapid"

	"tostd/internal/check"
	"tostd/internal/dev/testenv"
	"tostd/internal/report"
	"tostd/internal/result"
)

// filled returns a record in which reflection has set every field, so that a
// field added to package result cannot be forgotten by the writer or the schema.
func filled() result.Record {
	var fill func(reflect.Value)
	next := 0
	fill = func(v reflect.Value) {
		next++
		switch v.Kind() {
		case reflect.Pointer:
			v.Set(reflect.New(v.Type().Elem()))
			fill(v.Elem())
		case reflect.Struct:
			for _, field := range v.Fields() {
				fill(field)
			}
		case reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 2, 2))
			fill(v.Index(0))
			fill(v.Index(1))
		case reflect.Map:
			key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			fill(key)
			fill(value)
			v.Set(reflect.MakeMap(v.Type()))
			v.SetMapIndex(key, value)
		case reflect.String:
			v.SetString(strings.Repeat("x", next))
		case reflect.Bool:
			v.SetBool(true)
		default:
			v.Set(reflect.ValueOf(next).Convert(v.Type()))
		}
	}
	var r result.Record
	fill(reflect.ValueOf(&r).Elem())
	return r
}

func TestJSONLMatchesEncodingJSON(t *testing.T) {
	for _, r := range append(assorted(), filled()) {
		want, err := json.Marshal(r)
		if err != nil {
			t.Fatal(err)
		}
		if got := render(t, "jsonl", r); got != string(want)+"\n" {
			t.Errorf("got  %swant %s", got, want)
		}
	}
}

func TestAnyTextAndNumberSurviveJSONL(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		r := widened(rapid.String().Draw(rt, "study"))
		r.Outcomes[0].Estimate, r.OtherTests[0].Outcomes[0].Name = rapid.Float64().Draw(rt, "estimate"), r.Study+`\ufffd`
		if got := readBack(t, render(t, "jsonl", r)); !reflect.DeepEqual(got, []result.Record{r}) {
			rt.Fatalf("got %+v, want %+v", got, r)
		}
	})
}

func TestReadJSONLNamesTheBadLine(t *testing.T) {
	good := render(t, "jsonl", ticlopidine())
	for cause, bad := range map[string]string{
		"unexpected end": good[:len(good)/2],
		"schema 2":       strings.Replace(good, `"schema":1`, `"schema":2`, 1),
		"is unknown":     `{"schema":1,"status":"maybe"}`,
		"its method":     strings.Replace(good, `"method":"alpha-tost"`, `"method":"abel"`, 1),
		"lacks tost":     `{"schema":1,"status":"ok"}`,
	} {
		err := report.ReadJSONL(strings.NewReader(good+bad), func(result.Record) error { return nil })
		if err == nil || !strings.Contains(err.Error(), "line 2") || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
}

func TestWarningsStoredWithoutCodesCallForReview(t *testing.T) {
	released := regexp.MustCompile(`,"checks":.*"needs_review":false`).ReplaceAllString(render(t, "jsonl", withoutAlphaStar(), ticlopidine()), "")
	got := readBack(t, released)
	want := []check.Finding{{Code: "unclassified", Review: true, Message: withoutAlphaStar().Warnings[0]}}
	if !reflect.DeepEqual(got[0].Checks, want) || !got[0].NeedsReview || len(got[0].Warnings) != 1 || got[1].NeedsReview {
		t.Errorf("got %+v", got)
	}
}

func publishedSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	schema, err := jsonschema.NewCompiler().Compile(filepath.Join(testenv.Root(t), "docs", "results.schema.json"))
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func validate(t *testing.T, schema *jsonschema.Schema, line string) error {
	t.Helper()
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(line))
	if err != nil {
		t.Fatal(err)
	}
	return schema.Validate(value)
}

func TestJSONLMeetsTheSchema(t *testing.T) {
	schema := publishedSchema(t)
	for line := range strings.Lines(render(t, "jsonl", append(assorted(), batch(20)...)...)) {
		if err := validate(t, schema, line); err != nil {
			t.Errorf("%v\n%s", err, line)
		}
	}
}

func TestSchemaRefusesContradictions(t *testing.T) {
	schema := publishedSchema(t)
	for fault, spoil := range map[string]func(*result.Record){
		"a refusal with a decision":    func(r *result.Record) { r.Status, r.Error = result.StatusError, "bad" },
		"no decision":                  func(r *result.Record) { r.Decision = "" },
		"an unknown decision":          func(r *result.Record) { r.Decision = "different" },
		"no outcomes":                  func(r *result.Record) { r.Outcomes = nil },
		"a level without a solution":   func(r *result.Record) { r.AlphaTOST.Status = result.AlphaNoSolution },
		"a solution without its level": func(r *result.Record) { r.AlphaTOST.Level = nil },
		"a p-value above 1":            func(r *result.Record) { r.Outcomes[0].PValue = 2 },
	} {
		r := ticlopidine()
		spoil(&r)
		if validate(t, schema, render(t, "jsonl", r)) == nil {
			t.Errorf("the schema accepts %s", fault)
		}
	}
}

// The schema admits further fields, so validation alone would miss one that it lacks.
func TestSchemaDescribesEveryField(t *testing.T) {
	var visit func(path string, schema *jsonschema.Schema, goType reflect.Type)
	visit = func(path string, schema *jsonschema.Schema, goType reflect.Type) {
		for schema.Ref != nil {
			schema = schema.Ref
		}
		switch goType.Kind() {
		case reflect.Pointer:
			visit(path, schema, goType.Elem())
		case reflect.Slice:
			visit(path, schema.Items2020, goType.Elem())
		case reflect.Map:
			visit(path, schema.AdditionalProperties.(*jsonschema.Schema), goType.Elem())
		case reflect.Struct:
			for field := range goType.Fields() {
				name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
				if field.Anonymous {
					visit(path, schema, field.Type)
				} else if property := schema.Properties[name]; property != nil {
					visit(path+"."+name, property, field.Type)
				} else if name != "-" {
					t.Errorf("the schema lacks %s.%s", path, name)
				}
			}
		}
	}
	visit("record", publishedSchema(t), reflect.TypeFor[result.Record]())
}
