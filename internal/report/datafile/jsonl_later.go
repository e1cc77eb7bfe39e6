package datafile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"reflect"
	"strings"
	"unicode/utf8"

	"tostd/internal/result"
)

// The fields that the hand-written encoder leaves to encoding/json.
var (
	laterRecordFields  = laterFields[result.Record]("NeedsReview")
	laterOutcomeFields = laterFields[result.Outcome]("WithinReference")
)

type laterField struct {
	index int
	// key is the text that precedes its value.
	key string
}

// laterFields lists the fields of T that come after the named one and are tagged omitempty.
func laterFields[T any](after string) []laterField {
	structure := reflect.TypeFor[T]()
	last, _ := structure.FieldByName(after)
	var fields []laterField
	for i := last.Index[0] + 1; i < structure.NumField(); i++ {
		if name, optional := strings.CutSuffix(structure.Field(i).Tag.Get("json"), ",omitempty"); optional {
			fields = append(fields, laterField{i, `,"` + name + `":`})
		}
	}
	return fields
}

// later writes those of a struct's fields that are set.
func (e *encoder) later(structure reflect.Value, fields []laterField) {
	for _, field := range fields {
		value := structure.Field(field.index)
		if kind := value.Kind(); value.IsZero() || (kind == reflect.Slice || kind == reflect.Map) && value.Len() == 0 {
			continue
		}
		e.marshal(field.key, value.Interface())
	}
}

func (e *encoder) marshal(key string, value any) {
	encoded, err := json.Marshal(value)
	e.err = cmp.Or(e.err, err)
	e.raw(key)
	e.encoded(encoded)
}

// encoded appends the output of encoding/json, made as safe for terminals as
// text makes its own.
func (e *encoder) encoded(value []byte) {
	// This escape stands for a byte that is not UTF-8. It is spelt out, as it would
	// be for the record read back, so that both give the same line.
	replacement := []byte(`\ufffd`)
	for len(value) > 0 {
		size := 1
		switch first := value[0]; {
		case first == '\\' && bytes.HasPrefix(value, replacement):
			size = len(replacement)
			e.character(utf8.RuneError)
		case first == '\\':
			size = 2
			e.buf = append(e.buf, value[:size]...)
		case first < 0x7f:
			e.buf = append(e.buf, first)
		default:
			var r rune
			r, size = utf8.DecodeRune(value)
			e.character(r)
		}
		value = value[size:]
	}
}
