// Package xpt reads SAS transport files of versions 5 and 8: 80-byte records, of
// which the headers describe each data set and the rest hold its rows end to end.
package xpt

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/table"
	"tostd/internal/table/sas"
)

// Open reads the headers of the data set with the given name, which may be
// empty if there is only one. Numbers that are stored as text are left as text.
func Open(file *table.File, dataSet, encodingName string) (table.Source, error) {
	members, err := readMembers(file)
	if err != nil {
		return nil, err
	}
	chosen, findings, err := choose(members, dataSet)
	if err != nil {
		return nil, err
	}
	charset, err := table.Encoding(encodingName)
	if err != nil {
		return nil, err
	}
	rows := func(visit func([]byte) error) error { return chosen.eachRow(file, visit) }
	return sas.Open(sas.DataSet{Variables: chosen.variables, Charset: charset, Number: fromIBM, Rows: rows, Findings: findings}), nil
}

// choose finds the named data set, with a finding if others have the same variables.
func choose(members []member, name string) (*member, []check.Finding, error) {
	if len(members) == 1 {
		return &members[0], nil, nil
	}
	var names, alike []string
	for _, m := range members {
		names = append(names, m.name)
	}
	isNamed := func(own string) bool { return strings.EqualFold(own, name) }
	at := slices.IndexFunc(names, isNamed)
	if at < 0 || slices.ContainsFunc(names[at+1:], isNamed) {
		return nil, nil, fmt.Errorf("the SAS transport file holds the data sets %q; if they are parts of one study, export them as one, and otherwise name one with --sheet", names)
	}
	chosen := &members[at]
	for i, m := range members {
		if i != at && slices.EqualFunc(m.variables, chosen.variables, func(a, b sas.Variable) bool {
			return strings.EqualFold(table.CleanText(a.Name), table.CleanText(b.Name))
		}) {
			alike = append(alike, fmt.Sprintf("%q", m.name))
		}
	}
	if len(alike) == 0 {
		return chosen, nil, nil
	}
	return chosen, []check.Finding{check.UnreadData.Found("data set", chosen.name, strings.Join(alike, ", "))}, nil
}

func (m *member) eachRow(file *table.File, visit func([]byte) error) error {
	input := bufio.NewReaderSize(io.NewSectionReader(file, m.start, m.rows*int64(m.rowBytes)), 64<<10)
	row := make([]byte, m.rowBytes)
	for range m.rows {
		if _, err := io.ReadFull(input, row); err != nil {
			return err
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

// fromIBM decodes the first bytes of a System/360 double: a sign, a power of 16
// in excess 64, and a fraction of 56 bits. SAS's missing values (., ._ and .A
// to .Z), which are one character followed by zeros, give NaN.
func fromIBM(raw []byte) float64 {
	var whole [8]byte
	copy(whole[:], raw)
	first, fraction := whole[0], binary.BigEndian.Uint64(whole[:])&(1<<56-1)
	if fraction == 0 {
		if first == '.' || first == '_' || 'A' <= first && first <= 'Z' {
			return math.NaN()
		}
		return 0
	}
	value := math.Ldexp(float64(fraction), 4*(int(first&0x7f)-64)-56)
	if first&0x80 != 0 {
		return -value
	}
	return value
}
