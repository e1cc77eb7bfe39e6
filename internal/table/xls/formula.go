package xls

// formula is what matters of a formula here.
type formula struct {
	covers  int  // as in grid.Formula
	hasText bool // it holds a string, so its result can be an empty one
}

// The tokens that need more than to be passed over.
const (
	tokenShared       = 0x01
	tokenString       = 0x17
	tokenAttribute    = 0x19
	tokenArea         = 0x25
	tokenRelativeArea = 0x2d
)

// operandBytes gives the length of the other tokens in BIFF5 and BIFF8, after their first byte.
var operandBytes = [0x40][2]int{
	0x02: {4, 4}, 0x1c: {1, 1}, 0x1d: {1, 1}, 0x1e: {2, 2}, 0x1f: {8, 8}, 0x20: {7, 7}, 0x21: {2, 2}, 0x22: {3, 3},
	0x23: {14, 4}, 0x24: {3, 4}, 0x26: {6, 6}, 0x27: {6, 6}, 0x28: {6, 6}, 0x29: {2, 2}, 0x2a: {3, 4}, 0x2b: {6, 8},
	0x2c: {3, 4}, 0x2e: {2, 2}, 0x2f: {2, 2}, 0x39: {24, 6}, 0x3a: {17, 6}, 0x3b: {20, 10}, 0x3c: {17, 6}, 0x3d: {20, 10},
}

// parseFormula reads the tokens of the formula in a cell.
func (s *sheet) parseFormula(tokens []byte, at place) (f formula) {
	version := 0
	if s.biff8 {
		version = 1
	}
	for r := (&records{body: tokens}); len(r.body) > 0 && !r.short; {
		token := r.int(1)
		if token >= 0x20 {
			token = token&0x1f | 0x20 // two bits give the class of an operand
		}
		switch token {
		case tokenShared:
			return s.shared[r.place()]
		case tokenString:
			f.hasText = true
			s.text(r, 1)
		case tokenAttribute:
			const choose = 4
			if flags, count := r.int(1), r.int(2); flags&choose != 0 {
				r.skip(2 * (count + 1))
			}
		case tokenArea, tokenRelativeArea:
			from, to := s.readArea(r, at, token == tokenRelativeArea)
			if from.column == at.column && to.column == at.column && to.row < at.row {
				f.covers = max(f.covers, int(to.row)-int(from.row)+1)
			}
		default:
			r.skip(operandBytes[token][version])
		}
	}
	return f
}

// readArea reads the corners of a range. In a shared formula those without a $
// are offsets from the cell, which wrap around the sheet.
func (s *sheet) readArea(r *records, at place, offsets bool) (from, to place) {
	const relativeColumn, relativeRow = 0x4000, 0x8000
	corner := func(row uint16) place {
		flags, column := row, uint16(r.uint(1))
		if s.biff8 {
			flags = uint16(r.uint(1)) << 8
		}
		if offsets && flags&relativeRow != 0 {
			row += at.row
		}
		if offsets && flags&relativeColumn != 0 {
			column += at.column
		}
		return place{row & s.lastRow(), column % maxColumns}
	}
	top, bottom := uint16(r.uint(2)), uint16(r.uint(2))
	return corner(top), corner(bottom)
}
