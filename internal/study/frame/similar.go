package frame

import (
	"bytes"
	"hash/maphash"
	"slices"
	"unicode"
	"unicode/utf8"
)

// nameHasher gives one hash to the ways of typing a study's name.
type nameHasher struct {
	seed   maphash.Seed
	folded []byte
}

func newNameHasher() *nameHasher { return &nameHasher{seed: maphash.MakeSeed()} }

func (h *nameHasher) hash(name string) uint64 { return maphash.Bytes(h.seed, h.fold(name)) }

// fold drops case, the kind of dash, a spreadsheet's ".0", and the spaces that
// do not part two numbers. The result is valid until the next call.
func (h *nameHasher) fold(name string) []byte {
	isDigit := func(r rune) bool { return '0' <= r && r <= '9' }
	folded, last, gap := h.folded[:0], rune(0), false
	for _, r := range name {
		switch {
		case 'A' <= r && r <= 'Z':
			r += 'a' - 'A'
		case ' ' < r && r < utf8.RuneSelf:
		case unicode.IsSpace(r) || unicode.Is(unicode.Cf, r):
			gap = true
			continue
		case unicode.Is(unicode.Pd, r):
			r = '-'
		default:
			r = unicode.ToLower(r)
		}
		if gap && isDigit(last) && isDigit(r) {
			folded = append(folded, ' ')
		}
		folded, last, gap = utf8.AppendRune(folded, r), r, false
	}
	h.folded = folded
	return bytes.TrimSuffix(folded, []byte(".0"))
}

// hasRepeat reorders and overwrites the hashes if it finds one twice.
func hasRepeat(hashes []uint64) bool {
	slices.Sort(hashes)
	return len(slices.Compact(hashes)) < len(hashes)
}

// findSimilarNames maps each name to another that is equal to it once folded.
func findSimilarNames(names []string) map[string]string {
	hasher := newNameHasher()
	hashes := make([]uint64, len(names))
	for i, name := range names {
		hashes[i] = hasher.hash(name)
	}
	if !hasRepeat(hashes) {
		return nil
	}
	firsts, similar := map[string]string{}, map[string]string{}
	for _, name := range names {
		folded := string(hasher.fold(name))
		if first, found := firsts[folded]; found {
			similar[name], similar[first] = first, name
		} else {
			firsts[folded] = name
		}
	}
	return similar
}
