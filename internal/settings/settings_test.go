package settings

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"github.com/spf13/pflag"

	"tostd/internal/result"
	"tostd/internal/study"
)

// resolve takes a command line and TOML documents, strongest first.
func resolve(t *testing.T, commandLine string, documents ...string) (Analysis, error) {
	t.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	parsed := Bind(flags)
	if err := flags.Parse(strings.Fields(commandLine)); err != nil {
		t.Fatal(err)
	}
	top, err := parsed()
	if err != nil {
		return Analysis{}, err
	}
	config := make([]Layer, len(documents))
	for i, document := range documents {
		if err := toml.NewDecoder(strings.NewReader(document)).DisallowUnknownFields().Decode(&config[i]); err != nil {
			t.Fatal(err)
		}
	}
	return Resolve(top, config...)
}

func mustResolve(t *testing.T, commandLine string, documents ...string) Analysis {
	t.Helper()
	a, err := resolve(t, commandLine, documents...)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestEveryKeyIsNamedAfterItsFlag(t *testing.T) {
	if fields := reflect.TypeFor[Layer]().NumField(); fields != len(definitions()) {
		t.Fatalf("%d fields for %d settings", fields, len(definitions()))
	}
	for _, d := range definitions() {
		var fromTOML, fromJSON Layer
		if err := toml.Unmarshal([]byte(d.name+` = "x"`), &fromTOML); err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal([]byte(`{"`+d.name+`": ["x"]}`), &fromJSON); err != nil {
			t.Fatal(err)
		}
		if *d.field(&fromTOML) == nil || *d.field(&fromJSON) == nil {
			t.Errorf("the key %s does not reach its setting", d.name)
		}
	}
}

func TestPrecedence(t *testing.T) {
	a := mustResolve(t, "--seed 7 --column subject=ID --require-both=false",
		"seed = 8\nreference = 2\ncolumn = ['Subject=Vol', 'period=Visit']",
		"reference = 'B'\nrequire-both = true\nmethod = 'tost'\nmissing = [-999, 'n/a']")
	want := map[string]result.Setting{
		"seed":         {Value: "7", Origin: result.OriginFlag},
		"reference":    {Value: "2", Origin: result.OriginConfig},
		"method":       {Value: "tost", Origin: result.OriginConfig},
		"require-both": {Value: "false", Origin: result.OriginFlag},
		"column":       {Value: "period=Visit; subject=ID", Origin: result.OriginFlag},
		"limits":       {Value: "80,125", Origin: result.OriginDefault},
		"tolerance":    {Value: "0.0001", Origin: result.OriginDefault},
	}
	for name, setting := range want {
		if got := a.Describe()[name]; got != setting {
			t.Errorf("%s is %v, want %v", name, got, setting)
		}
	}
	if a.Seed != 7 || a.Study.Reference != "2" || a.Study.RequireBoth || !slices.Equal(a.Study.Missing, []string{"-999", "n/a"}) {
		t.Errorf("resolved to %+v", a)
	}
}

func TestMarginPrecedence(t *testing.T) {
	own := 0.1
	ownLower := -own
	for _, c := range []struct {
		flags, config string
		upper         float64
		origin        result.Origin
	}{
		{"", "", 0.1, result.OriginFile},
		{"", "limits = [80, 125]", math.Log(1.25), result.OriginConfig},
		{"--limits AUC=90,111", "", 0.1, result.OriginFile},
		{"--limits c_max=75,133", "limits = 'Cmax=70,143'", math.Log(1.33), result.OriginFlag},
		{"--limits Cmax=75,133", "limits = 'c_max=70,143'", math.Log(1.33), result.OriginFlag},
		{"--limits cmax=75,133 --limits 90,111", "", math.Log(1.33), result.OriginFlag},
		{"--limits 90,111", "limits = 'Cmax=75,133'", math.Log(1.11), result.OriginFlag},
		{"--margins Cmax=-0.3,0.4", "limits = ['Cmax=75,133', '90,111']", 0.4, result.OriginFlag},
		{"--limits AUC=90,111", "margins = [-0.3, 0.3]", 0.3, result.OriginConfig},
		{"--scale raw --margins -5,5", "limits = '80,125'", 5, result.OriginFlag},
	} {
		got, err := mustResolve(t, c.flags, c.config).Margins([]study.Outcome{
			{Name: "Cmax (ng/mL)", MarginLower: &ownLower, MarginUpper: &own}, {Name: "AUC"},
		})
		if err != nil || math.Abs(got[0].Upper-c.upper) > 1e-15 || got[0].Origin != c.origin {
			t.Errorf("%q over %q: got %+v, %v", c.flags, c.config, got, err)
		}
	}
}

func TestMarginsThatCannotBeAppliedAreRefused(t *testing.T) {
	outcomes := []study.Outcome{{Name: "Cmax"}, {Name: "AUC", MarginUpper: new(0.1)}}
	for flags, want := range map[string]string{
		"":                    "only one of",
		"--scale raw":         ErrNoMargins.Error(),
		"--limits Cmx=75,133": `names "Cmx"`,
		"--limits Cmax=75,133 --limits c_max=70,143": "both cover",
	} {
		if _, err := mustResolve(t, flags).Margins(outcomes); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", flags, err, want)
		}
	}
}

func TestAnExactNameCoversOnlyItsOutcome(t *testing.T) {
	got, err := mustResolve(t, "--limits y1=70,143").Margins([]study.Outcome{{Name: "y_1"}, {Name: "y1"}})
	if err != nil || got[0].UpperPct != 125 || got[1].UpperPct != 143 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAskingForTheDefaultAlphaOverridesTheFile(t *testing.T) {
	own := 0.1
	if alpha, origin := mustResolve(t, "").AlphaFor(&own); alpha != 0.1 || origin != result.OriginFile {
		t.Errorf("got %v from %s", alpha, origin)
	}
	if alpha, origin := mustResolve(t, "", "alpha = 0.05").AlphaFor(&own); alpha != 0.05 || origin != result.OriginConfig {
		t.Errorf("got %v from %s", alpha, origin)
	}
}

func TestOutcomeNamesMayHoldCommasInBrackets(t *testing.T) {
	got := mustResolve(t, "--outcomes AUC(0,t),Cmax --outcomes x(").Study.Outcomes
	if !slices.Equal(got, []string{"AUC(0,t)", "Cmax", "x("}) {
		t.Errorf("got %q", got)
	}
}

func TestMistakesAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"--alpha 5", "", "--alpha"},
		{"--alpha NaN", "", "--alpha"},
		{"--alpha 0.05", "alpha = 0.9", `alpha "0.9"`},
		{"", "alpha = [0.05, 0.1]", "one value"},
		{"--limits 0.8,1.25", "", "percentages"},
		{"--limits 125,80", "", "lower number first"},
		{"--limits 80", "", "two finite numbers"},
		{"--limits 80,inf", "", "two finite numbers"},
		{"--limits =80,125", "", "no outcome"},
		{"--limits 80,125 --limits 90,111", "", "same outcomes"},
		{"--limits A=80,125 --margins a=-1,1", "", "same outcomes"},
		{"--margins 0.8,1.25", "", "look like ratios"},
		{"--scale raw --limits 80,125", "", "use --margins"},
		{"--scale raw --round 2", "", "--round"},
		{"--scale log10", "", "one of"},
		{"--tolerance 0", "", "--tolerance"},
		{"--seed -1", "", "--seed"},
		{"--round -1", "", "--round"},
		{"--outcomes A,,B", "", "empty name"},
		{"--outcomes A,A", "", "twice"},
		{"--outcomes AUC,Cmax,Cmax", "", "twice"},
		{"--covariate Age,Sex,Sex", "", "twice"},
		{"--column subject", "", "ROLE=NAME"},
		{"--column subject=A --column subject=B", "", "second column"},
		{"--reference=", "", "empty"},
		{"", "require-both = 'yes'", "true or false"},
	} {
		if _, err := resolve(t, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q with %q: got %v, want %q", c[0], c[1], err, c[2])
		}
	}
}

func TestFingerprint(t *testing.T) {
	same := [][2]Analysis{
		{mustResolve(t, ""), mustResolve(t, "--method alpha-tost --tolerance 1e-4 --round none")},
		{mustResolve(t, "--alpha .1 --limits B=90,111 --limits A=75.0,133 --outcomes A,B"),
			mustResolve(t, "", "alpha = 0.10\nlimits = ['A=75,133', 'B=90,111']\noutcomes = ['A', 'B']")},
	}
	for i, pair := range same {
		if pair[0].Fingerprint() != pair[1].Fingerprint() {
			t.Errorf("pair %d has two fingerprints", i)
		}
	}
	seen := map[string]string{}
	for _, flags := range []string{"", "--alpha 0.05", "--limits 80,125", "--limits A=80,125", "--margins -1,1", "--scale logged",
		"--method tost", "--round 2", "--round 0", "--layout wide", "--design paired", "--outcomes A,B", "--outcomes B,A",
		"--column subject=A", "--test A", "--reference A", "--missing 1,2", "--missing 1 --missing 2", "--variance pooled",
		"--covariate A", "--require-both", "--complete-cases", "--screen-outliers A", "--sheet A", "--decimal comma",
		"--encoding utf-8", "--tolerance 0.001", "--seed 2", "--solver fixed-point"} {
		a := mustResolve(t, flags)
		if other, taken := seen[a.Fingerprint()]; taken {
			t.Errorf("%q and %q share a fingerprint", flags, other)
		}
		seen[a.Fingerprint()] = flags
	}
}

func TestSourcesSurviveJSON(t *testing.T) {
	a := mustResolve(t, "--limits A=75,133 --round 2", "missing = []", "missing = ['x']\nalpha = 0.1")
	stored, err := json.Marshal(a.Sources)
	if err != nil {
		t.Fatal(err)
	}
	var sources Sources
	if err := json.Unmarshal(stored, &sources); err != nil {
		t.Fatal(err)
	}
	again, err := Resolve(sources.Flags, sources.Config...)
	a.Format.Wanted, again.Format.Wanted, a.Format.Fallback, again.Format.Fallback = nil, nil, nil, nil // Functions never compare equal.
	a.Format.Yields, again.Format.Yields, a.Format.Adds, again.Format.Adds = nil, nil, nil, nil
	if err != nil || !reflect.DeepEqual(a, again) || len(again.Study.Missing) != 0 {
		t.Errorf("got %+v, %v; want %+v", again, err, a)
	}
}
