package sas7bdat

import (
	"bytes"
	"io"
	"strings"

	"tostd/internal/table"
	"tostd/internal/table/sas"
)

// The signatures of the subheaders that describe the data set.
const (
	rowSize          = 0xf7f7f7f7
	columnCount      = 0xf6f6f6f6
	columnText       = 0xfffffffd
	columnNames      = 0xffffffff
	columnAttributes = 0xfffffffc
	columnFormat     = 0xfffffbfe
)

const maxTextBytes = 64 << 20 // of the names, formats and labels

// dataSet gathers what the subheaders say.
type dataSet struct {
	header
	rowBytes, rows, deletedRows, columns int64
	expand                               expander // nil unless rows are compressed

	descriptions   int // the subheaders before the first that can be a row
	texts          [][]byte
	textBytes      int
	names, formats []textRef
	variables      []sas.Variable
}

// textRef is a place in dataSet.texts.
type textRef struct{ block, offset, length int }

func (d *dataSet) readVariables() ([]sas.Variable, error) {
	var read int64
	err := d.eachPage(0, func(p *page) error {
		read++
		for _, s := range p.subheaders {
			if s.state != plain || d.columns > 0 && int64(min(len(d.names), len(d.variables), len(d.formats))) >= d.columns && d.mayBeRow(s) {
				return io.EOF
			}
			d.descriptions++
			if err := d.describe(s.bytes); err != nil {
				return err
			}
		}
		if p.plainRows > 0 {
			return io.EOF
		}
		return nil
	})
	if err == nil && !d.nameVariables() {
		// Names that were changed later are in pages after the rows.
		err = d.eachPage(read, d.amend)
	}
	switch {
	case err != nil:
		return nil, err
	case !d.nameVariables():
		return nil, damaged("its columns are not fully described")
	case d.rows > table.MaxRows:
		return nil, table.TooMany("the file", table.MaxRows, "rows")
	case d.rowBytes > sas.MaxRowBytes:
		return nil, table.TooLarge("a row", sas.MaxRowBytes)
	case d.rows*d.rowBytes > table.MaxDecompressedBytes:
		return nil, table.TooLarge("the decompressed data", table.MaxDecompressedBytes)
	}
	room := d.rowBytes
	for _, v := range d.variables {
		if room -= int64(v.Length); !v.Valid() || room < 0 || int64(v.Offset+v.Length) > d.rowBytes {
			return nil, damaged("a column has an invalid place or length")
		}
	}
	return d.variables, nil
}

func (d *dataSet) mayBeRow(s subheader) bool {
	return d.expand != nil && s.mayBeRow && int64(len(s.bytes)) == d.rowBytes
}

func (d *dataSet) amend(p *page) error {
	if p.kind&kindBits != amendment {
		return nil
	}
	for _, s := range p.subheaders {
		if err := d.describe(s.bytes); err != nil {
			return err
		}
	}
	return nil
}

// describe takes in a subheader. One that is too short is passed over, which
// leaves the description incomplete.
func (d *dataSet) describe(b []byte) error {
	w := d.word
	if len(b) < 2*w {
		return nil
	}
	signature := d.order.Uint32(b)
	if w == 8 && d.bigEndian && (signature == 0 || signature == columnNames) {
		signature = d.order.Uint32(b[4:])
	}
	// A list has a word and 8 bytes before its entries, and a word and 4 after them.
	var entries []byte
	if len(b) > 2*w+12 {
		entries = b[w+8 : len(b)-w-4]
	}
	switch {
	case signature == rowSize && len(b) >= 9*w:
		d.rowBytes, d.rows, d.deletedRows = d.count(b[5*w:]), d.count(b[6*w:]), d.count(b[7*w:])
	case signature == columnCount:
		d.columns = d.count(b[w:])
	case signature == columnText:
		if len(d.texts) == 0 {
			d.expand = expanderNamedIn(b[:min(len(b), w+20)])
		}
		d.texts, d.textBytes = append(d.texts, bytes.Clone(b[w:])), d.textBytes+len(b)
	case signature == columnNames:
		for ; len(entries) >= 8; entries = entries[8:] {
			d.names = append(d.names, d.textRef(entries))
		}
	case signature == columnAttributes:
		for ; len(entries) >= w+8; entries = entries[w+8:] {
			d.variables = append(d.variables, sas.Variable{Offset: int(d.count(entries)), Length: int(d.order.Uint32(entries[w:])), Numeric: entries[w+6] == 1})
		}
	case signature == columnFormat && len(b) >= 3*w+28:
		d.formats = append(d.formats, d.textRef(b[3*w+22:]))
	}
	if max(d.columns, int64(len(d.names)), int64(len(d.variables)), int64(len(d.formats))) > table.MaxColumns {
		return table.TooMany("the file", table.MaxColumns, "columns")
	}
	if d.textBytes > maxTextBytes {
		return table.TooLarge("the description of the columns", maxTextBytes)
	}
	return nil
}

func (d *dataSet) textRef(b []byte) textRef {
	return textRef{d.short(b), d.short(b[2:]), d.short(b[4:])}
}

// nameVariables gives each variable its name and format, and reports whether all have them.
func (d *dataSet) nameVariables() bool {
	const longestName = 256
	complete := d.columns > 0 && int64(len(d.variables)) == d.columns && len(d.names) == len(d.variables)
	text := func(r textRef) []byte {
		if r.length == 0 {
			return nil
		}
		if r.block >= len(d.texts) || r.offset+r.length > len(d.texts[r.block]) || r.length > longestName {
			complete = false
			return nil
		}
		return d.texts[r.block][r.offset:][:r.length]
	}
	for i := 0; complete && i < len(d.variables); i++ {
		d.variables[i].Name = text(d.names[i])
		if i < len(d.formats) {
			d.variables[i].Format = strings.ToUpper(table.CleanText(text(d.formats[i])))
		}
	}
	return complete
}
