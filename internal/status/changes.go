package status

import "time"

// Absent stands for the decision on a study that a correction has left out.
const Absent Decision = "absent"

// Change is a decision that a correction has changed.
type Change struct {
	// Study is as it was in Earlier.
	Study   Study
	Earlier *Folder
	Now     Decision
}

// changes compares the first version of a path with the latest earlier result that
// decided otherwise, so that a second correction does not hide what the first one
// changed. It looks no further back than the version that was current at since.
func changes(history []version, since time.Time) map[*Folder][]Change {
	if len(history) < 2 {
		return nil
	}
	now := decisionsOf(history[0])
	for i := 1; i < len(history) && !history[i-1].head().Received.Before(since); i++ {
		// Beside the folder for one study, an older one for the whole file is current too.
		if only := history[0].head().Only; only != "" && history[i].head().Only != only {
			continue
		}
		changed := map[*Folder][]Change{}
		for _, earlier := range history[i].folders {
			for _, s := range earlier.Studies {
				if found := now.on(s); found.decision != s.Decision && found.folder != nil {
					changed[found.folder] = append(changed[found.folder], Change{s, earlier, found.decision})
				}
			}
		}
		if len(changed) > 0 {
			return changed
		}
	}
	return nil
}

type placedDecision struct {
	decision Decision
	folder   *Folder
}

// decisions are those of one version.
type decisions struct {
	version
	byComparison map[comparison]placedDecision
	byName       map[string]placedDecision
}

func decisionsOf(v version) decisions {
	d := decisions{v, map[comparison]placedDecision{}, map[string]placedDecision{}}
	for _, f := range v.folders {
		for _, s := range f.Studies {
			d.byComparison[s.comparison()], d.byName[s.Name] = placedDecision{s.Decision, f}, placedDecision{s.Decision, f}
		}
	}
	return d
}

// on gives what has become of an earlier study. There is no folder if that is
// unknown, or if an earlier refusal has only gone.
func (d decisions) on(earlier Study) placedDecision {
	if found, ok := d.byComparison[earlier.comparison()]; ok {
		return found
	}
	// A refusal names no treatments.
	if found, ok := d.byName[earlier.Name]; ok && (found.decision == Refused || earlier.Decision == Refused) {
		return found
	}
	switch {
	case earlier.Decision == Refused || d.incomplete():
		return placedDecision{}
	case d.head().Rejection != "":
		return placedDecision{Rejected, d.head()}
	}
	return placedDecision{Absent, d.head()}
}
