package settings

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/decide"
	"tostd/internal/result"
	"tostd/internal/study"
	"tostd/internal/study/vocab"
)

// ErrNoMargins is wrapped by the refusal of an outcome on the raw scale, where
// there is no default margin.
var ErrNoMargins = errors.New("--scale raw needs margins")

// marginRule is one word of --limits or --margins.
type marginRule struct {
	decide.Margins
	outcome string // empty for all outcomes
	setting string // "limits" or "margins"
	rank    int
}

func (r marginRule) String() string {
	lower, upper := r.Lower, r.Upper
	if r.setting == "limits" {
		lower, upper = r.LowerPct, r.UpperPct
	}
	pair := formatNumber(lower) + "," + formatNumber(upper)
	if r.outcome == "" {
		return pair
	}
	return r.outcome + "=" + pair
}

func parseLimits(a *Analysis, word string, from source) error {
	outcome, lower, upper, err := parseRange(word)
	if err != nil {
		return err
	}
	// A range without 100% is nearly always 0.8,1.25 typed for 80,125.
	if lower <= 0 || lower >= 100 || upper <= 100 {
		return errors.New("must be percentages on both sides of 100, such as 80,125; any other range goes in --margins")
	}
	return a.addRule(marginRule{decide.FromPercent(lower, upper, from.origin), outcome, "limits", from.rank})
}

func parseMargins(a *Analysis, word string, from source) error {
	outcome, lower, upper, err := parseRange(word)
	if err != nil {
		return err
	}
	return a.addRule(marginRule{decide.FromMargins(lower, upper, from.origin), outcome, "margins", from.rank})
}

func parseRange(word string) (outcome string, lower, upper float64, err error) {
	if i := strings.LastIndexByte(word, '='); i >= 0 {
		outcome, word = strings.TrimSpace(word[:i]), word[i+1:]
		if outcome == "" {
			return "", 0, 0, errors.New("has no outcome before the =")
		}
	}
	first, second, _ := strings.Cut(word, ",")
	lower, lowerErr := strconv.ParseFloat(strings.TrimSpace(first), 64)
	upper, upperErr := strconv.ParseFloat(strings.TrimSpace(second), 64)
	if lowerErr != nil || upperErr != nil || math.IsInf(lower, 0) || math.IsInf(upper, 0) {
		return "", 0, 0, errors.New("must be two finite numbers, as LO,HI or NAME=LO,HI")
	}
	if !(lower < upper) {
		return "", 0, 0, errors.New("must have the lower number first")
	}
	return outcome, lower, upper, nil
}

func (a *Analysis) addRule(rule marginRule) error {
	for _, other := range a.rules {
		if other.rank == rule.rank && strings.EqualFold(other.outcome, rule.outcome) {
			return fmt.Errorf("covers the same outcomes as %s %s", other.setting, other)
		}
	}
	a.rules = append(a.rules, rule)
	return nil
}

// settleRules drops the rules that a stronger source hides, and orders the
// rest so that the first to match an outcome is the one that applies.
func (a *Analysis) settleRules() error {
	all := slices.Clone(a.rules)
	a.rules = slices.DeleteFunc(a.rules, func(rule marginRule) bool {
		return slices.ContainsFunc(all, func(other marginRule) bool {
			return other.rank < rule.rank && (other.outcome == "" || strings.EqualFold(other.outcome, rule.outcome))
		})
	})
	slices.SortFunc(a.rules, func(x, y marginRule) int { return strings.Compare(y.outcome, x.outcome) })
	for _, rule := range a.rules {
		switch {
		case a.Scale == result.ScaleRaw && rule.setting == "limits":
			return fmt.Errorf("limits %s are ratios, which --scale raw does not have: use --margins", rule)
		case a.Scale != result.ScaleRaw && rule.setting == "margins" && rule.Lower > 0 && rule.Upper > 1:
			return fmt.Errorf("margins %s look like ratios, but margins are natural logs: use --limits in percent, or --scale raw", rule)
		}
	}
	return nil
}

var defaultMargins = decide.FromPercent(80, 125, result.OriginDefault)

// Margins gives each outcome's margins. The input's own, if it has any, rank
// below flags and configuration. It refuses a NAME that is none of the outcomes:
// were it misspelt, the outcome that it meant would pass under the wrong limits.
func (a Analysis) Margins(outcomes []study.Outcome) ([]decide.Margins, error) {
	rules, err := a.rulesFor(outcomes)
	if err != nil {
		return nil, err
	}
	margins := make([]decide.Margins, len(outcomes))
	for j := range outcomes {
		switch o := &outcomes[j]; {
		case rules[j] != nil:
			margins[j] = rules[j].Margins
		case o.MarginLower != nil && o.MarginUpper != nil:
			margins[j] = decide.FromMargins(*o.MarginLower, *o.MarginUpper, result.OriginFile)
		case o.MarginLower != nil || o.MarginUpper != nil:
			return nil, fmt.Errorf("outcome %q has only one of margin_lower and margin_upper: give both, or neither", o.Name)
		case a.Scale == result.ScaleRaw:
			return nil, fmt.Errorf("%w for outcome %q: give --margins LO,HI", ErrNoMargins, o.Name)
		default:
			margins[j] = defaultMargins
		}
	}
	return margins, nil
}

// rulesFor gives the rule that applies to each outcome, or nil. A NAME finds its
// outcome as a name in --outcomes does.
func (a *Analysis) rulesFor(outcomes []study.Outcome) ([]*marginRule, error) {
	names := make([]string, len(outcomes))
	for j := range outcomes {
		names[j] = outcomes[j].Name
	}
	rules := make([]*marginRule, len(outcomes))
	for i := range a.rules {
		rule := &a.rules[i]
		if rule.outcome == "" {
			for j := range rules {
				rules[j] = cmp.Or(rules[j], rule)
			}
			continue
		}
		found := vocab.Find(rule.outcome, names)
		if found == nil {
			return nil, fmt.Errorf("--%s names %q, but the outcomes are %q: correct the name, or add it to --outcomes", rule.setting, rule.outcome, names)
		}
		for _, j := range found {
			switch other := rules[j]; {
			case other == nil || rule.rank < other.rank:
				rules[j] = rule
			case rule.rank == other.rank:
				return nil, fmt.Errorf("%s %s and %s %s both cover outcome %q: leave one out", rule.setting, rule, other.setting, other, names[j])
			}
		}
	}
	return rules, nil
}

// AlphaFor gives the nominal level of a study whose input may set its own.
func (a Analysis) AlphaFor(own *float64) (float64, result.Origin) {
	if own != nil && a.alphaOrigin == result.OriginDefault {
		return *own, result.OriginFile
	}
	return a.Alpha, a.alphaOrigin
}

func formatNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
