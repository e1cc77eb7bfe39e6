package contents

import (
	"context"
	"hash/maphash"
	"path"
	"slices"
	"strconv"
	"strings"

	"tostd/internal/study/vocab"
)

// dropCopies makes attachments of the tables that repeat another of their name in
// another format, as pk.xlsx may repeat pk.csv.
func (c *Contents) dropCopies(ctx context.Context, group []*candidate) (kept []*candidate, err error) {
	first := map[string]*candidate{}
	for _, t := range group {
		stem := strings.ToLower(StudyName(t.Name, false))
		if original := first[stem]; original == nil {
			first[stem] = t
		} else if path.Ext(original.Name) != path.Ext(t.Name) {
			// A table whose exclusion flags say more than the original's is no copy.
			compared := slices.Concat(c.mainColumns(t), flagColumns(t))
			ours, ourErr := digest(ctx, original, compared)
			theirs, theirErr := digest(ctx, t, compared)
			if ourErr == nil && theirErr == nil && ours == theirs {
				c.attachments = append(c.attachments, t.Name)
				continue
			}
		}
		kept = append(kept, t)
	}
	return kept, ctx.Err()
}

func flagColumns(t *candidate) (names []string) {
	for _, column := range t.Columns() {
		if vocab.FlagOf(column.Name) != vocab.NoFlag {
			names = append(names, column.Name)
		}
	}
	return names
}

// digest hashes the named columns, whatever the order of the rows, with numbers to
// the 12 digits that every format keeps. A column that the table lacks counts as empty.
func digest(ctx context.Context, t *candidate, names []string) (sum uint64, err error) {
	var columns []int
	for _, name := range names {
		columns = append(columns, t.Named(name))
	}
	err = t.Each(ctx, columns, func(_ int64, cells []string) error {
		for i, cell := range cells {
			if number, err := strconv.ParseFloat(cell, 64); err == nil {
				cells[i] = strconv.FormatFloat(number, 'g', 12, 64)
			}
		}
		sum += maphash.String(seed, strings.Join(cells, "\x00"))
		return nil
	})
	return sum, err
}
