package join

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/check"
	"tostd/internal/study/frame"
	"tostd/internal/study/vocab"
)

// listColumns are those of a randomisation list. It has a row for each subject,
// or for each subject and period.
type listColumns struct {
	sequence, period, treatment int
	// byPeriod has the columns that hold the treatment of one period.
	byPeriod map[string]int
}

// adamTreatment is ADSL's name for the treatment of a period, such as TRT01A.
var adamTreatment = regexp.MustCompile(`(?i)^(?:trt|treatment)[ _.]*0?(\d)[ap]?$`)

// periodOf reads a name such as "Period II", "P1 treatment" or "Treatment in
// period 2". It gives "" for a column that holds no period's treatment.
func periodOf(column string) string {
	if match := adamTreatment.FindStringSubmatch(column); match != nil {
		return match[1]
	}
	if stem, period := vocab.SplitPeriod(column); period > 0 && (stem == "" || vocab.Treatment.Rank(strings.TrimSuffix(stem, " in")) > 0) {
		return strconv.Itoa(period)
	}
	return ""
}

func findListColumns(t Table) listColumns {
	c := listColumns{t.Column(vocab.Sequence), t.Column(vocab.Period), t.Column(vocab.Treatment), map[string]int{}}
	for i, column := range t.Columns() {
		if period := periodOf(column.Name); period != "" && column.Unreadable == "" {
			// The actual treatment comes before the planned one.
			if _, taken := c.byPeriod[period]; !taken || strings.HasSuffix(column.Name, "A") {
				c.byPeriod[period] = i
			}
		}
	}
	switch {
	case len(c.byPeriod) > 1:
		c.period, c.treatment = none, none
	case c.sequence == none && c.treatment == none:
		c.treatment = t.Named("ACTARMCD", "ARMCD", "ACTARM", "ARM", "allocation")
		fallthrough
	default:
		clear(c.byPeriod)
	}
	return c
}

// isList keeps out the tables with several rows a period, such as vital signs.
func isList(t Table) bool {
	if !t.Has(vocab.Subject) || t.Has(vocab.Parameter) && t.Has(vocab.Value) || t.Named("DOMAIN") != none && !isDemographics(t) {
		return false
	}
	for _, column := range t.Columns() {
		if vocab.IsSamplingTime(column.Name) || strings.HasPrefix(column.Name, "AETERM") {
			return false
		}
	}
	c := findListColumns(t)
	return c.sequence != none || c.treatment != none || len(c.byPeriod) > 0
}

// PeriodKey is the same for the labels of one period, such as "2" and "Period II".
func PeriodKey(label string) string {
	if number, numbered := vocab.PeriodNumber(label); numbered {
		return strconv.Itoa(number)
	}
	return strings.ToLower(label)
}

// allocation is what the lists say of one subject.
type allocation struct {
	sequence string
	// treatments is by PeriodKey, which is "" in a list without periods.
	treatments map[string]string
	covariates []string
	// rows tells where each period's entry stands.
	rows map[string]place
	// twice is the subject's refusal, if they have two entries.
	twice error
}

type place struct {
	list string
	row  int64
}

func (p place) String() string { return fmt.Sprintf("row %d of %s", p.row, frame.Quote(p.list)) }

// enter adds a row. A subject may come again only for another period, or in
// another list that says the same.
func (a *allocation) enter(at place, sequence, period, treatment string) {
	earlier, repeated := a.rows[period]
	differs := repeated && (earlier.list == at.list || treatment != "" && a.treatments[period] != "" && !vocab.SameTreatment(treatment, a.treatments[period]))
	if differs || sequence != "" && a.sequence != "" && !strings.EqualFold(sequence, a.sequence) {
		if !repeated {
			earlier = a.rows[slices.Min(slices.Collect(maps.Keys(a.rows)))]
		}
		a.twice = fmt.Errorf("is matched twice, by %s and %s: remove one of them, or pass a list over with --ignore", earlier, at)
	}
	a.rows[period], a.sequence = at, cmp.Or(a.sequence, sequence)
	if treatment != "" {
		a.treatments[period] = treatment
	}
}

// order spells the subject's sequence, by their treatments if the list has those.
// A sequence that is written as the treatments' initials stays as it is written.
func (a *allocation) order() string {
	periods := slices.DeleteFunc(slices.SortedFunc(maps.Keys(a.treatments), frame.CompareLabels), func(period string) bool { return period == "" })
	if _, err := strconv.Atoi(a.sequence); len(periods) < 2 || a.sequence != "" && err != nil {
		return cmp.Or(a.sequence, a.treatments[""])
	}
	for i, period := range periods {
		periods[i] = a.treatments[period]
	}
	return strings.Join(periods, "-")
}

// notRandomised has CDISC's arms for those who have none.
var notRandomised = regexp.MustCompile(`(?i)^(SCRNFAIL|screen failure|NOTASSGN|not assigned|NOTTRT|not treated)`)

// schedule is what one or more lists say.
type schedule struct {
	subjects map[subject]*allocation
	labels   map[subject]string
	// hasSequences and hasPeriods say that some subject has a sequence, or a
	// treatment in a named period.
	hasSequences, hasPeriods bool
}

func (s *schedule) read(ctx context.Context, values, list Table, byStudy bool, covariates []string) error {
	c := findListColumns(list)
	study, periods := none, slices.Sorted(maps.Keys(c.byPeriod))
	if byStudy {
		study = list.Column(vocab.Study)
	}
	_, subjects := subjectColumns(values, list)
	columns := []int{study, subjects, c.sequence, c.period, c.treatment}
	fixed := len(columns)
	for _, period := range periods {
		columns = append(columns, c.byPeriod[period])
	}
	for _, name := range covariates {
		columns = append(columns, list.Named(name))
	}
	return list.Each(ctx, columns, func(row int64, cells []string) error {
		if cells[1] == "" || strings.Join(cells[2:fixed+len(periods)], "") == "" || notRandomised.MatchString(cells[2]+cells[4]) {
			return nil
		}
		who, at, sequence := newSubject(cells[0], cells[1]), place{list.Name, row}, cells[2]
		a := s.subjects[who]
		if a == nil {
			a = &allocation{treatments: map[string]string{}, rows: map[string]place{}, covariates: slices.Clone(cells[fixed+len(periods):])}
			s.subjects[who], s.labels[who] = a, cells[1]
		}
		if len(periods) == 0 {
			a.enter(at, sequence, PeriodKey(cells[3]), cells[4])
		}
		for i, period := range periods {
			a.enter(at, sequence, period, cells[fixed+i])
		}
		s.hasSequences = s.hasSequences || sequence != ""
		s.hasPeriods = s.hasPeriods || len(periods) > 0 || cells[3] != "" && cells[4] != ""
		return nil
	})
}

func (j *Joined) randomisation(ctx context.Context, lists []Table, covariates []string) error {
	l := link{study: j.Column(vocab.Study)}
	l.subject, _ = subjectColumns(j.Table, lists[0])
	if slices.ContainsFunc(lists, func(list Table) bool { return !list.Has(vocab.Study) }) {
		l.study = none
	}
	covariates = j.lacked(covariates, lists[0])
	s := schedule{subjects: map[subject]*allocation{}, labels: map[subject]string{}}
	for _, list := range lists {
		if err := s.read(ctx, j.Table, list, l.study != none, covariates); err != nil {
			return fmt.Errorf("%s: %w", frame.Quote(list.Name), err)
		}
	}
	hasTreatment, hasPeriod, hasSequence := j.Has(vocab.Treatment), j.Has(vocab.Period), j.Has(vocab.Sequence)
	crossover := s.hasPeriods || s.hasSequences
	// cell is the one that is added for a row's period.
	var cell func(a *allocation, period string) string
	switch {
	case !hasTreatment && hasPeriod && s.hasPeriods:
		l.keys, l.added = []int{j.Column(vocab.Period)}, []string{j.nameFor(vocab.Treatment)}
		cell = func(a *allocation, period string) string { return a.treatments[PeriodKey(period)] }
	case !hasSequence && (crossover && (!hasTreatment || !hasPeriod) || !hasTreatment && s.spellsOrders()):
		l.added = []string{j.nameFor(vocab.Sequence)}
		cell = func(a *allocation, _ string) string { return a.order() }
	case !hasTreatment && !crossover && !hasSequence:
		l.added = []string{j.nameFor(vocab.Treatment)}
		cell = func(a *allocation, _ string) string { return a.treatments[""] }
	default:
		return j.compareWith(ctx, l, &s, lists)
	}
	// Dropouts' periods cannot show their sequence.
	withSequence := l.keys != nil && s.hasSequences && !hasSequence
	if withSequence {
		l.added = append(l.added, j.nameFor(vocab.Sequence))
	}
	l.added = append(l.added, covariates...)
	where := frame.List(names(lists))
	l.match = func(who subject, keys []string) ([]string, error) {
		a, period := s.subjects[who], strings.Join(keys, "")
		switch {
		case a == nil:
			return nil, fmt.Errorf("is not in the randomisation list %s: add them there, or remove their rows", where)
		case a.twice != nil:
			return nil, a.twice
		}
		cells := []string{cell(a, period)}
		if cells[0] == "" {
			return nil, fmt.Errorf("has no %s in %s for period %s: fill it in", l.added[0], where, frame.Quote(period))
		}
		if withSequence {
			cells = append(cells, a.sequence)
		}
		return append(cells, a.covariates...), nil
	}
	found, err := l.survey(ctx, j.Table)
	if err == nil {
		j.apply(l, found, lists, s.labels)
	}
	return err
}

// spellsOrders reports whether a list's one column, though named as for
// treatments or arms, holds sequences such as TR and RT.
func (s *schedule) spellsOrders() bool {
	spellings := map[string]string{}
	for _, a := range s.subjects {
		label := a.treatments[""]
		letters := []rune(strings.ToLower(label))
		slices.Sort(letters)
		if other, seen := spellings[string(letters)]; seen && !strings.EqualFold(other, label) {
			return true
		}
		spellings[string(letters)] = label
	}
	return false
}

// lacked keeps the covariates that only the other table has.
func (j *Joined) lacked(covariates []string, other Table) []string {
	return slices.DeleteFunc(slices.Clone(covariates), func(name string) bool { return j.Named(name) != none || other.Named(name) == none })
}

// compareWith raises a check on each study whose values, which need no list,
// contradict one. Labels that the list does not use prove nothing.
func (j *Joined) compareWith(ctx context.Context, l link, s *schedule, lists []Table) error {
	used := map[string]bool{}
	for _, a := range s.subjects {
		used[strings.ToLower(a.sequence)] = true
		for _, treatment := range a.treatments {
			used[strings.ToLower(treatment)] = true
		}
	}
	differ := func(ours, theirs string) bool {
		return ours != "" && theirs != "" && used[strings.ToLower(ours)] && !strings.EqualFold(ours, theirs)
	}
	l.keys = []int{j.Column(vocab.Sequence), j.Column(vocab.Period), j.Column(vocab.Treatment)}
	l.match = func(who subject, keys []string) ([]string, error) {
		a, sequence, period, treatment := s.subjects[who], keys[0], PeriodKey(keys[1]), keys[2]
		if a == nil || a.twice != nil {
			return nil, nil
		}
		// In a sequence such as TRTR, a period's treatment is its letter.
		letter := ""
		if n, _ := strconv.Atoi(period); n >= 1 && n <= len(a.sequence) && len(treatment) == 1 && strings.Contains(a.sequence, treatment) && !strings.ContainsAny(a.sequence, "- /") {
			letter = a.sequence[n-1 : n]
		}
		if differ(sequence, a.sequence) || differ(treatment, a.treatments[period]) || letter != "" && letter != treatment {
			return nil, fmt.Errorf("is not treated as %s says", frame.List(names(lists)))
		}
		return nil, nil
	}
	found, err := l.survey(ctx, j.Table)
	// Other tables, such as ADSL, also have subjects who were never meant to have values.
	if NamesRandomisation(lists[0].Name) {
		j.noteAbsent(found, lists[0].Name, s.labels)
	}
	for study, fault := range found.faults {
		j.note(study, check.RandomisationDiffers.Found(fault))
	}
	return err
}
