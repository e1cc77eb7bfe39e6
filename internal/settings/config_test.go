package settings

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func load(t *testing.T, text string) (*Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "tostd.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := LoadConfig(path)
	if err != nil {
		return nil, err
	}
	return c, c.Check(Layer{})
}

func TestFlagBeatsLaterRuleBeatsEarlierRuleBeatsGeneral(t *testing.T) {
	c, err := load(t, `
alpha = 0.04
reference = "R"
[[rule]]
path = "acme/**"
reference = "Brand"
limits = [90, 111.11]
column = ["subject=Volunteer"]
[[rule]]
path = "acme/pilot"
reference = "Pilot"
`)
	if err != nil {
		t.Fatal(err)
	}
	for _, tc := range []struct {
		name                       string
		flags                      Layer
		reference, limits, subject string
	}{
		{"other/a.csv", Layer{}, "R", "80,125", ""},
		{"acme/a.csv", Layer{}, "Brand", "90,111.11", "Volunteer"},
		{"acme/pilot/a.csv", Layer{}, "Pilot", "90,111.11", "Volunteer"},
		{"acme/pilot/a.csv", Layer{Reference: Value{"Flag"}}, "Flag", "90,111.11", "Volunteer"},
	} {
		a, err := c.Resolve(tc.flags, tc.name)
		if err != nil {
			t.Fatal(err)
		}
		limits := a.Describe()["limits"].Value
		if a.Alpha != 0.04 || a.Study.Reference != tc.reference || limits != tc.limits || a.Study.Columns["subject"] != tc.subject {
			t.Errorf("%s: alpha %v, limits %s, %+v", tc.name, a.Alpha, limits, a.Study)
		}
	}
}

func TestPatterns(t *testing.T) {
	for _, tc := range []struct {
		pattern, name string
		want          bool
	}{
		{"acme", "acme/2026/a.csv", true},
		{"acme/", "acme/a.csv", true},
		{"acme/*", "acme/2026/a.csv", true},
		{"acme/**", "acme/a.csv", true},
		{"acme/**", "acme2/a.csv", false},
		{"acme/**", "other/acme/a.csv", false},
		{"acme/*.csv", "acme/a.xlsx", false},
		{"*.csv", "acme/a.csv", false},
		{"**/*.csv", "a.csv", true},
		{"**/*.csv", "x/y/a.csv", true},
		{"cro-[ab]/**/nti_*", "cro-b/x/nti_1.csv", true},
	} {
		if got := matches(tc.pattern, tc.name); got != tc.want {
			t.Errorf("matches(%q, %q) = %v", tc.pattern, tc.name, got)
		}
	}
}

func TestARuleThatNearlyAppliesIsNamedOnce(t *testing.T) {
	for _, tc := range []struct {
		pattern, name, path string
		warnings            int
	}{
		{"acme", "acme/a.csv", "/inbox/acme/a.csv", 0},
		{"acme", "other/a.csv", "/inbox/other/a.csv", 0},
		{"acme", "a.csv", "/inbox/acme/a.csv", 1},
		{"acme", "ACME/a.csv", "/inbox/ACME/a.csv", 1},
		{"inbox/acme", "acme/a.csv", "/inbox/acme/a.csv", 1},
		{"nti_*.csv", "acme/nti_1.csv", "/inbox/acme/nti_1.csv", 1},
	} {
		c := Config{Rules: []Rule{{Path: tc.pattern}}}
		if got := append(c.NearMisses(tc.name, tc.path), c.NearMisses(tc.name, tc.path)...); len(got) != tc.warnings {
			t.Errorf("%+v: got %q", tc, got)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"\nalpah = 0.05":                                 `tostd.toml:2: unknown key "alpah"`,
		"[watch]\nsetle = '1s'":                          `unknown key "watch.setle"`,
		"[[rule]]\npath = 'a'\nlimit = '1,2'":            `tostd.toml:3: unknown key`,
		"[[rule]]\npath = 'a'\nkeep = true":              `unknown key`,
		"[[rule]]\nalpha = 0.1":                          "rule 1: path is missing",
		"[[rule]]\npath = '/srv/inbox/a'":                "relative to the inbox",
		"[[rule]]\npath = 'a['":                          "syntax error in pattern",
		"[[rule]]\npath = 'a'\nalpha = 5":                `rule 1 (a): alpha "5"`,
		`rule = [{path = 'acme\*.csv'}]`:                 "separate folders with /",
		"[[rule]]\npath = '*.{csv,xlsx}'":                "a rule of its own",
		"[watch]\non-result = ['a', 'b']":                "tostd.toml:2: this key cannot take a TOML array",
		"alpha = 5":                                      `in the configuration: alpha "5"`,
		"alpha = 0.05\nalpha = 0.1":                      "alpha",
		"alpha = ":                                       "tostd.toml:1:",
		"workers = -1":                                   "workers",
		"[column]\nsubject = 'Volunteer'":                "tostd.toml:",
		"limits = { Cmax = '75,133' }":                   "tostd.toml:1:",
		"round = 2\n[[rule]]\npath = 'a'\nscale = 'raw'": "rule 1 (a)",
		"rule = [{path = 'a', round = 2}, {path = 'a/*.csv', scale = 'raw', margins = '-1,1'}]": "rule 2 (a/*.csv), with the other rules",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestWatchKeysBecomeFlags(t *testing.T) {
	c, err := load(t, "\ufeff[watch]\ninbox = 'in'\nkeep = true\njobs = 3\nsettle = '5s'")
	if err != nil {
		t.Fatal(err)
	}
	got := c.Watch.Flags()
	if !filepath.IsAbs(got["inbox"]) || filepath.Base(got["inbox"]) != "in" {
		t.Errorf("inbox %q is not beside the configuration", got["inbox"])
	}
	delete(got, "inbox")
	if want := map[string]string{"keep": "true", "jobs": "3", "settle": "5s"}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
