// Package nca is the non-compartmental analysis: it turns the concentrations that
// follow one extravascular dose, given at time 0, into parameters such as AUC and Cmax.
//
// It knows nothing of columns. Package layout reads a study's samples, passes each
// profile to a Study, and analyses the parameters as if the file had held them.
// docs/concentrations.md states the rules.
package nca

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"tostd/internal/result"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// Rule is the way in which the area between two samples is computed.
type Rule string

// The rules.
const (
	Linear Rule = "linear"
	// LinearLog is linear where the concentration rises and logarithmic where it falls.
	LinearLog Rule = "linear-log"
)

// Action is what is done with a profile that has some fault.
type Action string

// The actions.
const (
	Refuse  Action = "refuse"
	Check   Action = "check"
	Exclude Action = "exclude"
)

// Options are the settings of the analysis. The zero value has the defaults.
type Options struct {
	Rule Rule
	// Tau is the dosing interval in hours at steady state, and 0 for a single dose.
	Tau float64
	// Predose is Check or Exclude, for a pre-dose value over 5% of Cmax.
	Predose Action
	// AllBLQ is Refuse or Exclude, for a profile with nothing above the limit.
	AllBLQ Action
	// ListOnly says that the parameters are wanted for themselves, and no
	// treatments will be compared.
	ListOnly bool
}

// Parameter is a quantity that each profile has.
type Parameter struct {
	Name string
	// Tested says that it is an outcome, by default or because it was asked for.
	Tested bool
	// Of gives NaN where it could not be computed.
	Of func(*result.Profile) float64

	// family is the quantity's name in package vocab.
	family string
}

// Plan says what to compute for the studies of one file. It is safe for concurrent use.
type Plan struct {
	Options
	Parameters []Parameter
	// extras are the parameters that result.Profile has no field for.
	extras []extra
}

// extra is the area over an interval, in hours, or the concentration at its end.
type extra struct {
	name     string
	from, to float64
	atEnd    bool
}

// NewPlan reads the names that --outcomes gives, if any. A parameter takes the
// name by which it was asked for, such as AUC0-t for AUClast. Without names,
// primaryOnly keeps AUCinf from being an outcome.
func NewPlan(options Options, outcomes []string, primaryOnly bool) (*Plan, error) {
	p := &Plan{Options: options}
	if p.Rule == "" {
		p.Rule = Linear
	}
	cmax := Parameter{"Cmax", true, func(p *result.Profile) float64 { return p.Cmax }, vocab.FamilyCmax}
	if p.Tau > 0 {
		p.addExtra(extra{name: "AUCtau", to: p.Tau}, true, vocab.FamilyAUCtau)
		p.Parameters = append(p.Parameters, cmax)
		p.addExtra(extra{name: "Ctau", to: p.Tau, atEnd: true}, false, vocab.FamilyCtau)
	} else {
		p.Parameters = []Parameter{
			{"AUClast", true, func(p *result.Profile) float64 { return p.AUClast }, vocab.FamilyAUClast},
			{"AUCinf", !primaryOnly, func(p *result.Profile) float64 { return p.AUCinf }, vocab.FamilyAUCinf},
			cmax,
		}
	}
	p.Parameters = append(p.Parameters,
		Parameter{"Tmax", false, func(p *result.Profile) float64 { return p.Tmax }, "tmax"},
		Parameter{"half_life", false, func(p *result.Profile) float64 { return p.HalfLife }, vocab.FamilyHalfLife},
		Parameter{"lambda_z", false, func(p *result.Profile) float64 { return p.LambdaZ }, "lambdaz"})
	if outcomes == nil {
		return p, nil
	}
	for i := range p.Parameters {
		p.Parameters[i].Tested = false
	}
	for i := 0; i < len(outcomes); i++ {
		name := outcomes[i]
		// A list was split at the comma of "Cmax,ss".
		if i+1 < len(outcomes) && strings.EqualFold(outcomes[i+1], "ss") {
			i++
			name += "," + outcomes[i]
		}
		if err := p.ask(name); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *Plan) addExtra(e extra, tested bool, family string) {
	at := len(p.extras)
	p.extras = append(p.extras, e)
	p.Parameters = append(p.Parameters, Parameter{e.name, tested, func(p *result.Profile) float64 { return p.Extra[at] }, family})
}

func (p *Plan) ask(name string) error {
	family := vocab.ProfileFamily(name)
	from, to, isPartial := vocab.PartialArea(name)
	if isPartial {
		family = fmt.Sprint("auc", from, to)
	}
	i := slices.IndexFunc(p.Parameters, func(known Parameter) bool { return known.family == family })
	switch {
	case i >= 0 && p.Parameters[i].Tested:
		return fmt.Errorf("--outcomes names one quantity twice, as %s and %s: leave one out", frame.Quote(p.Parameters[i].Name), frame.Quote(name))
	case i >= 0:
		if p.Parameters[i].Tested = true; !strings.EqualFold(name, p.Parameters[i].Name) {
			p.Parameters[i].Name = name
		}
	case isPartial && from >= to:
		return fmt.Errorf("--outcomes names %s, which does not end after it starts: correct it", frame.Quote(name))
	case isPartial:
		p.addExtra(extra{name: name, from: from, to: to}, true, family)
	case p.Tau == 0 && (family == vocab.FamilyAUCtau || family == vocab.FamilyCtau):
		return fmt.Errorf("--outcomes names %s, which needs the dosing interval: give --tau HOURS", frame.Quote(name))
	case p.Tau > 0 && (family == vocab.FamilyAUClast || family == vocab.FamilyAUCinf):
		return fmt.Errorf("--outcomes names %s, which belongs to a single dose, but --tau means steady state: ask for AUCtau, or leave out --tau", frame.Quote(name))
	default:
		var names []string
		for _, known := range p.Parameters {
			names = append(names, known.Name)
		}
		return fmt.Errorf("--outcomes names %s, but the file holds concentrations by time, which give %s and partial areas such as \"AUC0-72\": name some of those",
			frame.Quote(name), frame.List(names))
	}
	return nil
}

// tests reports whether the quantity is an outcome.
func (p *Plan) tests(family string) bool {
	return slices.ContainsFunc(p.Parameters, func(known Parameter) bool { return known.Tested && known.family == family })
}

func (p *Plan) testsWholeArea() bool {
	return p.tests(vocab.FamilyAUClast) || p.tests(vocab.FamilyAUCinf)
}

// maxPredose is the share of Cmax above which a pre-dose value suggests carry-over.
const maxPredose = 0.05

// PredoseTooHigh reports whether a pre-dose value's share of Cmax is over 5%. One
// that is exactly 5% in decimals is not, whatever binary fractions make of it.
func PredoseTooHigh(share float64) bool { return share > maxPredose*(1+1e-9) }

// HighPredose is the reason for leaving such a profile out.
const HighPredose = "has a pre-dose value over 5% of Cmax"

var missing = math.NaN()
