package settings

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/delivery"
	"tostd/internal/study/vocab"
)

func text(field func(*Analysis) *string) func(*Analysis, string, source) error {
	return func(a *Analysis, word string, _ source) error {
		*field(a) = word
		return nil
	}
}

func choice[T ~string](field func(*Analysis) *T, allowed ...T) func(*Analysis, string, source) error {
	return func(a *Analysis, word string, _ source) error {
		chosen := T(strings.ToLower(word))
		if !slices.Contains(allowed, chosen) {
			return fmt.Errorf("must be one of %v", allowed)
		}
		*field(a) = chosen
		return nil
	}
}

// alternatives reads "a, b or c".
func alternatives[T ~string](values []T) string {
	words := make([]string, len(values))
	for i, value := range values {
		words[i] = string(value)
	}
	last := len(words) - 1
	if last == 0 {
		return words[0]
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

func truth(field func(*Analysis) *bool) func(*Analysis, string, source) error {
	return func(a *Analysis, word string, _ source) error {
		on, err := strconv.ParseBool(word)
		if err != nil {
			return errors.New("must be true or false")
		}
		*field(a) = on
		return nil
	}
}

// names reads a comma-separated list. A comma inside brackets, as in
// "AUC(0,t)", belongs to the name. Only what mayEnd accepts, if it is not nil,
// may come twice.
func names(field func(*Analysis) *[]string, mayEnd func(string) bool) func(*Analysis, string, source) error {
	return func(a *Analysis, word string, _ source) error {
		depth, start := 0, 0
		for i, c := range word + "," {
			switch {
			case c == '(' || c == '[':
				depth++
			case c == ')' || c == ']':
				depth--
			case c == ',' && (depth <= 0 || i == len(word)):
				name := strings.TrimSpace(word[start:i])
				if name == "" {
					return errors.New("has an empty name")
				}
				if first := slices.Index(*field(a), name); first == 0 || (first > 0 && (mayEnd == nil || !mayEnd(name))) {
					return fmt.Errorf("names %q twice", name)
				}
				*field(a) = append(*field(a), name)
				start = i + 1
			}
		}
		return nil
	}
}

// mayEndOutcome reports whether a word could be the end of a name such as
// "Cmax,ss". Only the file can tell, so the study's reader joins them.
func mayEndOutcome(word string) bool { return vocab.Classify(word).Kind != vocab.Primary }

func parseAlpha(a *Analysis, word string, from source) error {
	alpha, err := strconv.ParseFloat(word, 64)
	if err != nil || !(alpha > 0 && alpha < 0.5) {
		return errors.New("must be a number above 0 and below 0.5; 0.05 gives 90% intervals")
	}
	a.Alpha, a.alphaOrigin = alpha, from.origin
	return nil
}

func parseMaxLevel(a *Analysis, word string, _ source) error {
	if word == "none" {
		return nil
	}
	level, err := strconv.ParseFloat(word, 64)
	if err != nil || !(level > 0 && level <= 0.5) {
		return errors.New("must be a level above 0 and at most 0.5, or none; 0.1 keeps intervals at 80% or more")
	}
	a.Decide.MaxLevel = level
	return nil
}

func parseTolerance(a *Analysis, word string, _ source) error {
	tolerance, err := strconv.ParseFloat(word, 64)
	if err != nil || !(tolerance >= minTolerance && tolerance <= maxTolerance) {
		return fmt.Errorf("must be a number from %g to %g", minTolerance, maxTolerance)
	}
	a.Tolerance = tolerance
	return nil
}

func parseSeed(a *Analysis, word string, _ source) error {
	seed, err := strconv.ParseUint(strings.ReplaceAll(word, "_", ""), 10, 64)
	if err != nil {
		return errors.New("must be a whole number, 0 or more")
	}
	a.Seed = seed
	return nil
}

func parseRound(a *Analysis, word string, _ source) error {
	if word == "none" {
		return nil
	}
	decimals, err := strconv.Atoi(word)
	if err != nil || decimals < 0 || decimals > maxRound {
		return fmt.Errorf("must be a number of decimals from 0 to %d, or none", maxRound)
	}
	a.Decide.Round = &decimals
	return nil
}

func parseDecimal(a *Analysis, word string, _ source) error {
	switch strings.ToLower(word) {
	case "point", ".":
		a.Format.Decimal = "point"
	case "comma", ",":
		a.Format.Decimal = "comma"
	default:
		return errors.New("must be point or comma")
	}
	return nil
}

func parseDelivery(a *Analysis, word string, _ source) error {
	kind := strings.ToLower(word)
	if kind != "file" && kind != "folder" {
		return errors.New("must be file or folder")
	}
	a.Delivery.Folder = kind == "folder"
	return nil
}

func parseIgnore(a *Analysis, word string, _ source) error {
	a.Delivery.Ignore = append(a.Delivery.Ignore, word)
	return delivery.CheckPattern(word)
}

// parseMissing does not split at commas, which a code such as -99,9 may hold.
func parseMissing(a *Analysis, word string, _ source) error {
	a.Study.Missing = append(a.Study.Missing, word)
	return nil
}

func parseWhere(a *Analysis, word string, _ source) error {
	if strings.Index(word, "=") < 1 {
		return errors.New("must have the form COLUMN=VALUE, such as ANL01FL=Y")
	}
	a.Study.Where = append(a.Study.Where, word)
	return nil
}

func parseExclude(a *Analysis, word string, _ source) error {
	if word[0] == '=' {
		return errors.New("must have the form COLUMN or COLUMN=VALUE, such as Subject=7")
	}
	a.Study.Exclude = append(a.Study.Exclude, word)
	return nil
}

func parseMinSubjects(a *Analysis, word string, _ source) error {
	n, err := strconv.Atoi(word)
	if err != nil || n < 0 {
		return errors.New("must be a whole number, 0 or more")
	}
	// In the options, 0 stands for the default.
	a.Study.MinSubjects = max(n, 1)
	return nil
}

func parseColumn(a *Analysis, word string, from source) error {
	role, name, _ := strings.Cut(word, "=")
	role, name = strings.ToLower(strings.TrimSpace(role)), strings.TrimSpace(name)
	if role == "" || name == "" {
		return errors.New("must have the form ROLE=NAME, such as subject=Volunteer")
	}
	if earlier, taken := a.columnRanks[role]; taken {
		if earlier == from.rank {
			return fmt.Errorf("gives the role %s a second column", role)
		}
		return nil
	}
	if a.Study.Columns == nil {
		a.Study.Columns, a.columnRanks = map[string]string{}, map[string]int{}
	}
	a.Study.Columns[role], a.columnRanks[role] = name, from.rank
	return nil
}

func parseTau(a *Analysis, word string, _ source) error {
	if word == "none" {
		return nil
	}
	hours, err := strconv.ParseFloat(word, 64)
	if err != nil || !(hours > 0) || math.IsInf(hours, 0) {
		return errors.New("must be the dosing interval as a number of hours, or none")
	}
	a.Study.NCA.Tau = hours
	return nil
}
