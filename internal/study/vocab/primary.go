package vocab

// PrimaryOutcomes picks from a study's outcomes those on which ICH M13A decides: Cmax,
// and AUC0-t or AUCtau. Failing these areas it takes a plain "AUC", and then AUC0-72.
// It gives their indices, and names the kind that is lacking, if one is.
func PrimaryOutcomes(names []string) (primary []int, lacking string) {
	const peak, noArea = 0, 4
	ranks, bestArea, hasPeak := make([]int, len(names)), noArea, false
	for i, name := range names {
		family := Classify(name).Family
		switch {
		case family == FamilyCmax:
			ranks[i], hasPeak = peak, true
			continue
		case family == FamilyAUClast || ProfileFamily(name) == FamilyAUCtau:
			ranks[i] = 1
		case plainArea.match(family):
			ranks[i] = 2
		case truncatedArea.match(family):
			ranks[i] = 3
		default:
			ranks[i] = noArea
		}
		bestArea = min(bestArea, ranks[i])
	}
	for i, rank := range ranks {
		// With no known area, any outcome might stand for it.
		if rank == peak || rank == bestArea {
			primary = append(primary, i)
		}
	}
	switch {
	case bestArea == noArea:
		lacking = "AUC0-t"
	case !hasPeak:
		lacking = "Cmax"
	}
	return primary, lacking
}

var (
	plainArea     = qualified(auc)
	truncatedArea = aucTo(oneOf("72"))
)
