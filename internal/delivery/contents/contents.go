// Package contents finds the tables to analyse in an input. A plain file is its
// own table. In an archive or a folder, the parts of a data set are one table,
// values are joined to what describes them, and the other members are
// attachments. Whatever was done is a finding on each study.
//
// Errors are the input's fault unless table.IsIO holds.
package contents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/delivery"
	"tostd/internal/delivery/archive"
	"tostd/internal/delivery/join"
	"tostd/internal/study/frame"
	"tostd/internal/table"
	"tostd/internal/table/format"
)

// Input is a file at Path, or else a folder with Members.
type Input struct {
	// Name has slashes.
	Name, Path string
	Members    []delivery.Member
}

// Options are the settings that bear on finding the tables.
type Options struct {
	Delivery delivery.Options
	// Format.Wanted must know the header of a study, and Format.Fallback that of concentrations.
	Format format.Options
	// Columns, Outcomes and Covariates are the settings of those names.
	Columns              map[string]string
	Outcomes, Covariates []string
}

// Contents is an open input.
type Contents struct {
	// Tables has at least one.
	Tables []*Table

	options  Options
	unpacker archive.Unpacker
	members  []*member
	// attachments names what is not read, and findings are about every table.
	attachments []string
	findings    []check.Finding
}

// Table is a table of values.
type Table struct {
	// Name is for a study that the table does not name.
	Name string
	// Members names where the table is from. It is empty for a plain file.
	Members []string
	// Source is nil if Err says why the table cannot be read.
	Source table.Source
	Err    error
	// Alternatives, if any, are the tables that were stacked into this one, though
	// each could be a study of its own.
	Alternatives []*Table

	stack    *stack
	findings []check.Finding
	joined   join.Joined
	// paired is nil unless a second table gave this one its other outcomes.
	paired *join.Joined
}

// values is the table before it is joined to what describes it.
func (t *Table) values(given map[string]string) join.Table {
	if t.paired != nil {
		return t.paired.Table
	}
	return join.Table{Name: t.Members[0], Source: t.stack, Given: given}
}

// Findings gives what a user should know of how the named study was put together.
func (t *Table) Findings(study string) []check.Finding {
	if own := ofStudy(t.joined.Findings, study); own != nil {
		return slices.Concat(t.findings, own)
	}
	return t.findings
}

// Refusal says why the named study must not be analysed, if it must not.
func (t *Table) Refusal(study string) error {
	var unpaired map[string]error
	if t.paired != nil {
		unpaired = t.paired.Refusals
	}
	return cmp.Or(t.Err, ofStudy(unpaired, study), unpaired[""], ofStudy(t.joined.Refusals, study), t.joined.Refusals[""])
}

// ofStudy looks a study up by its label. Its name may go on with an analyte, as "S1 / DRUG" does.
func ofStudy[T any](byLabel map[string]T, name string) (none T) {
	for end := len(name); end > 0 && len(byLabel) > 0; end = strings.LastIndex(name[:end], " / ") {
		if value, found := byLabel[name[:end]]; found {
			return value
		}
	}
	return none
}

// Explain adds to a refusal which members it is about, and what was left unread,
// since that may be its cause.
func (t *Table) Explain(err error) error {
	switch {
	case err == nil || t.Members == nil || errors.As(err, new(*memberError)):
		return err
	case t.paired != nil:
		err = fmt.Errorf("%q, joined to %q: %w", t.Members[0], t.paired.Used[0], err)
	case len(t.stack.parts) > 1:
		err = fmt.Errorf("%w%s", err, t.stack.locate(err.Error()))
	default:
		err = &memberError{t.Members[0], err}
	}
	if i := slices.IndexFunc(t.findings, func(f check.Finding) bool { return f.Code == check.UnreadData.Code }); i >= 0 {
		return fmt.Errorf("%w. Also, %s", err, t.findings[i].Message)
	}
	return err
}

// Open finds the input's tables. The context holds for the life of the contents.
func Open(ctx context.Context, input Input, options Options) (*Contents, error) {
	c := &Contents{options: options}
	if err := c.open(ctx, input); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	return c, nil
}

// Close ends the life of the tables.
func (c *Contents) Close() error {
	for _, m := range c.members {
		m.close()
	}
	return c.unpacker.Close()
}

func (c *Contents) open(ctx context.Context, input Input) error {
	name, list := StudyName(input.Name, input.Members != nil), c.listFolder
	if input.Members == nil {
		list = c.listFile
	}
	plain, err := list(ctx, input)
	if err != nil {
		return err
	}
	if plain {
		source, err := c.members[0].open(ctx, c.options.Format)
		c.Tables = []*Table{{Name: name, Source: source}}
		return err
	}
	found, err := c.findTables(ctx)
	if err != nil {
		return err
	}
	values, others, err := c.chooseValues(ctx, found)
	if err != nil {
		return err
	}
	c.noteBarePartitions(values, path.Base(input.Name))
	if c.Tables, err = c.combine(ctx, values); err != nil {
		return err
	}
	if err := c.join(ctx, others); err != nil {
		return err
	}
	if len(c.attachments) > 0 {
		slices.Sort(c.attachments)
		c.findings = append(c.findings, check.Attachments.Found(frame.List(slices.Compact(c.attachments))))
	}
	for _, t := range c.Tables {
		t.findings = slices.Concat(t.findings, t.joined.Findings[""], c.findings)
	}
	c.nameTables(name)
	return nil
}

// join completes the tables from the others. Those that it does not use are attachments.
func (c *Contents) join(ctx context.Context, others []*candidate) error {
	var values, describing []join.Table
	for _, t := range c.Tables {
		values = append(values, t.values(c.options.Columns))
	}
	for _, other := range others {
		describing = append(describing, other.Table)
	}
	users := map[string][]*Table{}
	for i, assigned := range join.Assign(values, describing) {
		for _, t := range append([]*Table{c.Tables[i]}, c.Tables[i].Alternatives...) {
			if t.joined, t.Err = join.To(ctx, t.values(c.options.Columns), assigned, c.options.Covariates); isSystemFault(ctx, t.Err) {
				return t.Err
			} else if t.Err == nil {
				t.Source = t.joined.Source
			}
		}
		for _, name := range c.Tables[i].joined.Used {
			users[name] = append(users[name], c.Tables[i])
		}
	}
	for _, other := range others {
		if err := c.noteExclusions(ctx, other); err != nil {
			return err
		}
		switch shared := users[other.Name]; {
		case shared == nil:
			c.attachments = append(c.attachments, other.Name)
		case len(shared) > 1 && !other.namesStudies():
			for _, t := range shared {
				t.findings = append(t.findings, check.SharedList.Found(frame.Quote(other.Name), len(shared)))
			}
		}
	}
	return nil
}

// isSystemFault reports whether an error is one of I/O or cancellation, and so not the input's fault.
func isSystemFault(ctx context.Context, err error) bool {
	return err != nil && (table.IsIO(err) || ctx.Err() != nil)
}

// nameTables calls a lone table after the input, and several after their members.
func (c *Contents) nameTables(input string) {
	if len(c.Tables) == 1 {
		c.Tables[0].Name = input
		return
	}
	// Each takes the shortest of these names that tells all apart.
	for _, name := range []func(string) string{
		func(member string) string { return StudyName(member, false) },
		func(member string) string { return strings.TrimSuffix(member, path.Ext(member)) },
		func(member string) string { return member },
	} {
		taken := map[string]bool{}
		for _, t := range c.Tables {
			t.Name = name(t.Members[0])
			taken[t.Name] = true
		}
		if len(taken) == len(c.Tables) {
			return
		}
	}
}

// StudyName is that of a study named after its input.
func StudyName(input string, isFolder bool) string {
	base := path.Base(input)
	if stem := archive.Stem(base); stem != base {
		base, isFolder = stem, true
	}
	// What follows a dot in a folder's or an archive's name may be part of a date.
	if stem := strings.TrimSuffix(base, path.Ext(base)); stem != "" && (!isFolder || mayHoldData(base) || path.Ext(base) == ".txt") {
		return stem
	}
	return base
}
