package settings

import (
	"fmt"
	"slices"
	"strings"
)

// Outputs is a set of the files that --write chooses among.
type Outputs uint8

// The outputs, in the order of outputNames.
const (
	HTML Outputs = 1 << iota
	JSONL
	CSV
	Parquet

	AllOutputs = HTML | JSONL | CSV | Parquet
)

// SettingWrite is the name of the setting that chooses the outputs.
const SettingWrite = "write"

var outputNames = []string{"html", "jsonl", "csv", "parquet"}

// String spells the set as --write takes it.
func (o Outputs) String() string {
	var names []string
	for i, name := range outputNames {
		if o&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, ",")
}

func parseWrite(a *Analysis, word string, _ source) error {
	for name := range strings.SplitSeq(strings.ToLower(word), ",") {
		i := slices.Index(outputNames, strings.TrimSpace(name))
		if i < 0 {
			return fmt.Errorf("must list some of %s", AllOutputs)
		}
		a.Outputs |= 1 << i
	}
	return nil
}

// Outputs gives the choice that resolving the sources would. Words that cannot be
// read, which Resolve reports, count as asking for every output.
func (s Sources) Outputs() Outputs {
	for _, layer := range append([]Layer{s.Flags}, s.Config...) {
		var chosen Analysis
		if layer.Write != nil && parseWrite(&chosen, layer.Write.join(","), source{}) == nil {
			return chosen.Outputs
		} else if layer.Write != nil {
			break
		}
	}
	return AllOutputs
}

// Writing gives the same settings with another choice of outputs.
func (a Analysis) Writing(outputs Outputs) Analysis {
	if outputs != a.Outputs {
		a.Outputs, a.Sources.Flags.Write = outputs, Value{Word(outputs.String())}
	}
	return a
}
