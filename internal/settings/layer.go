// Package settings turns flags and tostd.toml into the settings of an analysis,
// and remembers where each came from. The file has settings for every input,
// rules that change them by path, and the options of the daemon.
//
// A flag beats the configuration, which beats the input file's own columns,
// which beat the default. Every source is kept as text, in a Layer, and parsed
// in one place, so a flag and the key of the same name cannot drift apart.
package settings

import (
	"encoding/json"
	"slices"

	"github.com/spf13/pflag"
)

// Word is one value as it was typed. A TOML number or boolean decodes into its
// spelling.
type Word string

// UnmarshalText implements encoding.TextUnmarshaler.
func (w *Word) UnmarshalText(text []byte) error {
	*w = Word(text)
	return nil
}

// Value is what one source gives a setting: nil when it is silent, and a Word
// for each time a flag is repeated. It decodes from a single value or a list.
type Value []Word

// UnmarshalText implements encoding.TextUnmarshaler.
func (v *Value) UnmarshalText(text []byte) error {
	*v = Value{Word(text)}
	return nil
}

// UnmarshalJSON reads a list, which encoding/json would otherwise refuse
// because of UnmarshalText.
func (v *Value) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, (*[]Word)(v)) }

// Layer is what one source sets. Its keys are the flags' names. It can be
// embedded in a larger TOML document.
type Layer struct {
	Alpha          Value `toml:"alpha" json:"alpha,omitzero"`
	Limits         Value `toml:"limits" json:"limits,omitzero"`
	Margins        Value `toml:"margins" json:"margins,omitzero"`
	Scale          Value `toml:"scale" json:"scale,omitzero"`
	Method         Value `toml:"method" json:"method,omitzero"`
	MaxLevel       Value `toml:"max-level" json:"max-level,omitzero"`
	Regulator      Value `toml:"regulator" json:"regulator,omitzero"`
	ScaledOutcomes Value `toml:"scaled-outcomes" json:"scaled-outcomes,omitzero"`
	AdjustAlpha    Value `toml:"adjust-alpha" json:"adjust-alpha,omitzero"`
	Round          Value `toml:"round" json:"round,omitzero"`
	Layout         Value `toml:"layout" json:"layout,omitzero"`
	Design         Value `toml:"design" json:"design,omitzero"`
	Outcomes       Value `toml:"outcomes" json:"outcomes,omitzero"`
	Column         Value `toml:"column" json:"column,omitzero"`
	Test           Value `toml:"test" json:"test,omitzero"`
	Reference      Value `toml:"reference" json:"reference,omitzero"`
	Missing        Value `toml:"missing" json:"missing,omitzero"`
	Model          Value `toml:"model" json:"model,omitzero"`
	Where          Value `toml:"where" json:"where,omitzero"`
	Exclude        Value `toml:"exclude" json:"exclude,omitzero"`
	MinSubjects    Value `toml:"min-subjects" json:"min-subjects,omitzero"`
	Variance       Value `toml:"variance" json:"variance,omitzero"`
	Covariate      Value `toml:"covariate" json:"covariate,omitzero"`
	RequireBoth    Value `toml:"require-both" json:"require-both,omitzero"`
	CompleteCases  Value `toml:"complete-cases" json:"complete-cases,omitzero"`
	ScreenOutliers Value `toml:"screen-outliers" json:"screen-outliers,omitzero"`
	Guideline      Value `toml:"guideline" json:"guideline,omitzero"`
	OutcomeSet     Value `toml:"outcome-set" json:"outcome-set,omitzero"`
	AUC            Value `toml:"auc" json:"auc,omitzero"`
	Tau            Value `toml:"tau" json:"tau,omitzero"`
	Predose        Value `toml:"predose" json:"predose,omitzero"`
	AllBLQ         Value `toml:"all-blq" json:"all-blq,omitzero"`
	Sheet          Value `toml:"sheet" json:"sheet,omitzero"`
	Decimal        Value `toml:"decimal" json:"decimal,omitzero"`
	Encoding       Value `toml:"encoding" json:"encoding,omitzero"`
	Delivery       Value `toml:"delivery" json:"delivery,omitzero"`
	Ignore         Value `toml:"ignore" json:"ignore,omitzero"`
	Tables         Value `toml:"tables" json:"tables,omitzero"`
	Tolerance      Value `toml:"tolerance" json:"tolerance,omitzero"`
	Seed           Value `toml:"seed" json:"seed,omitzero"`
	Solver         Value `toml:"solver" json:"solver,omitzero"`
	Write          Value `toml:"write" json:"write,omitzero"`
}

// Bind adds the named settings to flags, or all of them if none is named. The
// function that it returns gives the layer that the parsed flags set, or says
// which of them has a value that cannot be read.
func Bind(flags *pflag.FlagSet, names ...string) func() (Layer, error) {
	var layer Layer
	for _, d := range definitions() {
		if len(names) > 0 && !slices.Contains(names, d.name) {
			continue
		}
		flag := flags.VarPF(&flagValue{definition: d, value: d.field(&layer)}, d.name, "", d.usage)
		if d.arity == toggle {
			flag.NoOptDefVal = "true"
			flag.DefValue = "false"
		}
	}
	return func() (Layer, error) { return layer, layer.check("--") }
}

// flagValue stores a flag's words in a Layer.
type flagValue struct {
	definition
	value *Value
}

func (f *flagValue) String() string {
	if *f.value == nil {
		return f.fallback
	}
	return f.value.join(f.arity.separator())
}

func (f *flagValue) Set(text string) error {
	if f.arity == single || f.arity == toggle {
		*f.value = nil
	}
	*f.value = append(*f.value, Word(text))
	return nil
}

func (f *flagValue) Type() string {
	if f.arity == toggle {
		return "bool"
	}
	return "string"
}
