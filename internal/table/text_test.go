package table

import (
	"strconv"
	"testing"
)

func TestText(t *testing.T) {
	for raw, want := range map[string]string{
		" a b\t": "a b", "\u00a0T\u200b": "T", "\ufeffid": "id", "µg": "µg", "\xb5g \x80\xa0": "µg €", "x\x81": "x\u0081", "T\x00\x00": "T",
		"e\u0301": "é", "é\xe9": "éé", "Ｔ１２．５": "T12.5", "a\u00a0b": "a b",
	} {
		if got := CleanText([]byte(raw)); got != want {
			t.Errorf("Text(%q) = %q, want %q", raw, got, want)
		}
	}
}

func TestTextsOutliveTheirBytes(t *testing.T) {
	var texts Texts
	var kept []string
	var raw []byte
	for i := range 5000 {
		raw = strconv.AppendInt(append(raw[:0], ' '), int64(i%700), 10)
		kept = append(kept, texts.Get(raw))
	}
	for i, got := range kept {
		if got != strconv.Itoa(i%700) {
			t.Fatalf("text %d became %q", i, got)
		}
	}
}
