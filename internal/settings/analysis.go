package settings

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"tostd/engine"
	"tostd/internal/check"
	"tostd/internal/decide"
	"tostd/internal/delivery"
	"tostd/internal/result"
	"tostd/internal/study"
	"tostd/internal/table"
	"tostd/internal/table/format"
)

// The values of --solver.
const (
	solverNewton     = "newton"
	solverFixedPoint = "fixed-point"
)

// Analysis is a complete, valid set of settings. Only Resolve makes one.
type Analysis struct {
	// Alpha is the nominal level unless an input has its own: see AlphaFor.
	Alpha float64
	Scale result.Scale

	Delivery delivery.Options
	Study    study.Options
	Format   format.Options
	Decide   decide.Options

	Tolerance float64
	Seed      uint64
	Solver    string
	// Guideline has already given the other fields its values.
	Guideline string
	// Checks are about the settings themselves, and go on every analysed record.
	Checks []check.Finding
	// Outputs changes no record, so Describe leaves it out.
	Outputs Outputs

	// Sources gives the same Analysis when it is resolved again.
	Sources Sources

	alphaOrigin result.Origin
	rules       []marginRule
	columnRanks map[string]int
	described   map[string]result.Setting
}

// Sources holds the arguments of Resolve, for storing beside a result.
type Sources struct {
	Flags  Layer   `json:"flags"`
	Config []Layer `json:"config,omitempty"`
}

// UnmarshalJSON refuses a setting of a later release, without which the stored
// results would be recomputed or merged as something else.
func (s *Sources) UnmarshalJSON(data []byte) error {
	type plain Sources
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode((*plain)(s)); err != nil {
		return fmt.Errorf("its settings may need a newer tostd: %w", err)
	}
	return nil
}

// source identifies a layer. The lowest rank is the strongest.
type source struct {
	rank   int
	origin result.Origin
}

// Resolve combines the flags with configuration layers, strongest first.
func Resolve(flags Layer, config ...Layer) (Analysis, error) {
	if err := flags.check("--"); err != nil {
		return Analysis{}, err
	}
	for _, layer := range config {
		if err := layer.check(""); err != nil {
			return Analysis{}, err
		}
	}
	a := Analysis{Sources: Sources{flags, config}, described: map[string]result.Setting{}}
	layers := append([]Layer{flags}, config...)
	bundle, rank := guidelineLayer(layers)
	a.Checks = overriddenByGeneral(layers, bundle, rank)
	layers = append(layers, bundle)
	for _, d := range definitions() {
		if err := a.take(d, layers); err != nil {
			return Analysis{}, err
		}
	}
	if err := a.settleRules(); err != nil {
		return Analysis{}, err
	}
	if a.Decide.Round != nil && a.Scale == result.ScaleRaw {
		return Analysis{}, errors.New("--round works on percentages, which --scale raw does not have: leave one out")
	}
	a.Study.Alpha, a.Study.AlphaGiven = a.Alpha, a.alphaOrigin != result.OriginDefault
	a.Study.Scale, a.Decide.Scale, a.Decide.Tolerance = a.Scale, a.Scale, a.Tolerance
	if err := decide.Find(a.Decide.Method).Prepare(a.Decide, &a.Study); err != nil {
		return Analysis{}, err
	}
	// Without --alpha an input may bring its own, so the default is checked study by study.
	if a.alphaOrigin != result.OriginDefault {
		if err := a.Decide.CheckAlpha(a.Alpha); err != nil {
			return Analysis{}, err
		}
	}
	if len(a.Study.Covariates) > 0 && a.described["variance"].Origin == result.OriginDefault {
		a.Study.Variance = "pooled"
		a.described["variance"] = result.Setting{Value: a.Study.Variance, Origin: result.OriginDefault}
	}
	if err := errors.Join(a.Format.Check(), a.Study.Check()); err != nil {
		return Analysis{}, err
	}
	a.Format.Wanted = func(header []table.Column) bool { return study.Recognises(header, a.Study) }
	a.Format.Fallback = func(header []table.Column) bool { return study.RecognisesConcentrations(header, a.Study) }
	a.Format.Yields = func(header []table.Column) bool { return study.DescribesPeople(header, a.Study) }
	a.Format.Adds = func(read, other []table.Column) bool { return study.AddsOutcome(read, other, a.Study) }
	a.describeParsed()
	return a, a.checkMethodFlags()
}

// checkMethodFlags refuses a flag that only other methods take, since its user expects
// something that will not happen. A configuration may hold it for its rules' methods.
func (a *Analysis) checkMethodFlags() error {
	for _, d := range definitions() {
		setting, methods := a.described[d.name], decide.Taking(d.name)
		switchedOff := d.arity == toggle && setting.Value == d.fallback
		if methods != nil && setting.Origin == result.OriginFlag && !switchedOff && !slices.Contains(methods, a.Decide.Method) {
			return fmt.Errorf("--%s is for --method %s, but the method is %s: change the method, or leave the flag out", d.name, alternatives(methods), a.Decide.Method)
		}
	}
	return nil
}

// check reads each value of the layer on its own, so that a mistake is found
// even where a stronger source hides it. The prefix makes a key a flag.
func (l Layer) check(prefix string) error {
	var scratch Analysis
	for _, d := range definitions() {
		if err := d.apply(&scratch, *d.field(&l), source{}); err != nil {
			return fmt.Errorf("%s%w", prefix, err)
		}
	}
	return nil
}

// take applies one setting from the layers, or its default. The first layer has the
// flags, and the last is the guideline's.
func (a *Analysis) take(d definition, layers []Layer) error {
	for rank := range layers {
		value := *d.field(&layers[rank])
		if value == nil {
			continue
		}
		from := source{rank, result.OriginConfig}
		switch rank {
		case 0:
			from.origin = result.OriginFlag
		case len(layers) - 1:
			from.origin = result.OriginGuideline
		}
		if err := d.apply(a, value, from); err != nil {
			return err
		}
		if _, set := a.described[d.name]; !set {
			a.described[d.name] = result.Setting{Value: value.join(d.arity.separator()), Origin: from.origin}
		}
		if d.arity != keyed {
			break
		}
	}
	if _, set := a.described[d.name]; set {
		return nil
	}
	a.described[d.name] = result.Setting{Value: d.fallback, Origin: result.OriginDefault}
	if d.fallback == "" || d.arity == keyed {
		return nil
	}
	return d.parse(a, d.fallback, source{len(layers), result.OriginDefault})
}

func (d definition) apply(a *Analysis, value Value, from source) error {
	if (d.arity == single || d.arity == toggle) && value != nil && len(value) != 1 {
		return fmt.Errorf("%s takes one value, not a list", d.name)
	}
	// In TOML, limits = [80, 125] is one range.
	if d.arity == keyed && len(value) == 2 && !strings.ContainsAny(value.join(""), ",=") {
		value = Value{Word(value.join(","))}
	}
	for _, word := range value {
		trimmed := strings.TrimSpace(string(word))
		if trimmed == "" {
			return fmt.Errorf("%s is empty: give it a value, or leave it out", d.name)
		}
		if err := d.parse(a, trimmed, from); err != nil {
			return fmt.Errorf("%s %q %w", d.name, trimmed, err)
		}
	}
	return nil
}

func (v Value) join(separator string) string {
	words := make([]string, len(v))
	for i, word := range v {
		words[i] = string(word)
	}
	return strings.Join(words, separator)
}

// describeParsed rewrites the settings that can be spelt in several ways, or
// that combine several sources, as what they came to.
func (a *Analysis) describeParsed() {
	var columns []string
	for _, role := range slices.Sorted(maps.Keys(a.Study.Columns)) {
		columns = append(columns, role+"="+a.Study.Columns[role])
	}
	for name, value := range map[string]string{
		"alpha":           formatNumber(a.Alpha),
		"tolerance":       formatNumber(a.Tolerance),
		"seed":            strconv.FormatUint(a.Seed, 10),
		"scale":           string(a.Scale),
		"method":          string(a.Decide.Method),
		"regulator":       a.Decide.Regulator,
		"scaled-outcomes": strings.Join(a.Decide.ScaledOutcomes, ","),
		"adjust-alpha":    strconv.FormatBool(a.Decide.AdjustAlpha),
		"guideline":       a.Guideline,
		"outcome-set":     string(a.Study.OutcomeSet),
		"auc":             string(a.Study.NCA.Rule),
		"tau":             formatOptional(a.Study.NCA.Tau),
		"max-level":       formatOptional(a.Decide.MaxLevel),
		"predose":         string(a.Study.NCA.Predose),
		"all-blq":         string(a.Study.NCA.AllBLQ),
		"solver":          a.Solver,
		"model":           string(a.Study.Model),
		"variance":        a.Study.Variance,
		"decimal":         a.Format.Decimal,
		"outcomes":        strings.Join(a.Study.Outcomes, ","),
		"covariate":       strings.Join(a.Study.Covariates, ","),
		"min-subjects":    strconv.Itoa(a.Study.MinSubjects),
		"require-both":    strconv.FormatBool(a.Study.RequireBoth),
		"complete-cases":  strconv.FormatBool(a.Study.CompleteCases),
		"column":          strings.Join(columns, keyed.separator()),
	} {
		a.described[name] = result.Setting{Value: value, Origin: a.described[name].Origin}
	}
	if a.Decide.Round == nil {
		a.described["round"] = result.Setting{Origin: a.described["round"].Origin}
	}
	delete(a.described, SettingWrite)
	a.described["limits"] = a.describeRules("limits")
	a.described["margins"] = a.describeRules("margins")
}

// formatOptional describes a number for which 0 means none.
func formatOptional(x float64) string {
	if x == 0 {
		return ""
	}
	return formatNumber(x)
}

func (a *Analysis) describeRules(name string) result.Setting {
	setting := result.Setting{Origin: result.OriginDefault}
	var words []string
	for _, rule := range slices.Backward(a.rules) {
		if rule.setting != name {
			continue
		}
		words = append(words, rule.String())
		if setting.Origin != result.OriginFlag {
			setting.Origin = rule.Origin
		}
	}
	allCovered := len(a.rules) > 0 && a.rules[len(a.rules)-1].outcome == ""
	if name == "limits" && len(words) == 0 && !allCovered && a.Scale != result.ScaleRaw {
		words = []string{"80,125"}
	}
	setting.Value = strings.Join(words, keyed.separator())
	return setting
}

// Describe lists every setting of the analysis with its origin, by flag name. The
// map is the caller's to change.
func (a Analysis) Describe() map[string]result.Setting { return maps.Clone(a.described) }

// Engine gives the options of the engine.
func (a Analysis) Engine() engine.Options {
	options := engine.Options{Tolerance: a.Tolerance, Seed: a.Seed, Solver: engine.Newton}
	if a.Solver == solverFixedPoint {
		options.Solver = engine.FixedPoint
	}
	return options
}

// Fingerprint is a hash of what the settings are, whatever their origin or
// spelling. A setting at its default adds nothing to it, so a version with more
// settings gives the same hash.
func (a Analysis) Fingerprint() string {
	var lines []string
	for _, d := range definitions() {
		setting := a.described[d.name]
		if d.name == SettingWrite {
			// A folder that lacks an output must never pass for one that has it.
			setting.Value = a.Outputs.String()
		}
		// Asking for the default level or limits still overrides an input's own.
		overrides := (d.name == "alpha" || d.name == "limits") && setting.Origin != result.OriginDefault
		if overrides || setting.Value != d.fallback {
			lines = append(lines, d.name+"="+strconv.Quote(setting.Value))
		}
	}
	if len(a.Study.Missing) > 0 {
		lines = append(lines, fmt.Sprintf("missing codes=%q", a.Study.Missing))
	}
	if a.Study.Where != nil || a.Study.Exclude != nil {
		lines = append(lines, fmt.Sprintf("row rules=%q %q", a.Study.Where, a.Study.Exclude))
	}
	slices.Sort(lines)
	sum := sha256.Sum256([]byte(strings.Join(lines, "\n")))
	return hex.EncodeToString(sum[:])
}
