package datafile

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"tostd/internal/numeric"
	"tostd/internal/safetext"
)

// encoder appends JSON values to a buffer. Each method takes the literal text
// that precedes its value, such as `,"name":`.
type encoder struct {
	buf    []byte
	floats FloatFormatter
	// err is the first failure of encoding/json.
	err error
}

func (e *encoder) raw(text string) { e.buf = append(e.buf, text...) }

func (e *encoder) integer(key string, v int64) {
	e.buf = strconv.AppendInt(append(e.buf, key...), v, 10)
}

func (e *encoder) boolean(key string, v bool) {
	e.buf = strconv.AppendBool(append(e.buf, key...), v)
}

// number writes null for what JSON cannot hold, such as a ratio that overflowed.
func (e *encoder) number(key string, v float64) {
	e.raw(key)
	if !numeric.IsFinite(v) {
		e.raw("null")
		return
	}
	e.buf = e.floats.Append(e.buf, v)
}

func (e *encoder) numberOrNull(key string, v *float64) {
	if v == nil {
		e.raw(key)
		e.raw("null")
		return
	}
	e.number(key, *v)
}

func (e *encoder) numberIfSet(key string, v *float64) {
	if v != nil {
		e.number(key, *v)
	}
}

func (e *encoder) numbers(key string, values []float64) {
	array(e, key, values, func(e *encoder, v *float64) { e.number("", *v) })
}

func (e *encoder) texts(key string, values []string) {
	array(e, key, values, func(e *encoder, s *string) { e.text("", *s) })
}

func (e *encoder) textIfSet(key, s string) {
	if s != "" {
		e.text(key, s)
	}
}

// text escapes more than JSON requires: everything that could act on a
// terminal, since JSON is printed there too.
func (e *encoder) text(key, s string) {
	e.raw(key)
	e.buf = append(e.buf, '"')
	for {
		plain := 0
		for plain < len(s) && plainInJSON[s[plain]] {
			plain++
		}
		if e.raw(s[:plain]); plain == len(s) {
			break
		}
		r, size := utf8.DecodeRuneInString(s[plain:])
		if r == '"' || r == '\\' {
			e.buf = append(e.buf, '\\')
		}
		e.character(r)
		s = s[plain+size:]
	}
	e.buf = append(e.buf, '"')
}

var plainInJSON = printableExcept(`"\`)

// printableExcept tells of each byte whether it is printable ASCII, and not a special one.
func printableExcept(special string) (plain [256]bool) {
	for c := byte(' '); c <= '~'; c++ {
		plain[c] = strings.IndexByte(special, c) < 0
	}
	return plain
}

func (e *encoder) character(r rune) {
	const hex = "0123456789abcdef"
	if safetext.IsActive(r) {
		e.buf = append(e.buf, '\\', 'u', hex[r>>12&15], hex[r>>8&15], hex[r>>4&15], hex[r&15])
	} else {
		e.buf = utf8.AppendRune(e.buf, r)
	}
}

// array writes items as a JSON array, empty if they are nil.
func array[T any](e *encoder, key string, items []T, write func(*encoder, *T)) {
	e.raw(key)
	e.buf = append(e.buf, '[')
	for i := range items {
		if i > 0 {
			e.buf = append(e.buf, ',')
		}
		write(e, &items[i])
	}
	e.buf = append(e.buf, ']')
}
