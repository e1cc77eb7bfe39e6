package store

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"slices"

	"tostd/internal/result"
	"tostd/internal/safetext"
)

// Decisions stands for the records in a folder without JSONLFile. It lets another
// build, whose numbers differ in their last bits, check what was decided.
type Decisions struct {
	// SHA256 covers each record's study, treatments, status and decisions, in order.
	SHA256 string `json:"sha256"`
	// Backends lists all that computed a record.
	Backends []string `json:"backends"`
}

type decisionsHasher struct {
	digest   hash.Hash
	backends []string
	buf      []byte
}

func newDecisionsHasher() *decisionsHasher { return &decisionsHasher{digest: sha256.New()} }

// add defines a stored format: each text follows its length as a varint.
func (h *decisionsHasher) add(records []result.Record) {
	h.buf = h.buf[:0]
	for i := range records {
		r := &records[i]
		texts := [...]string{r.Study, r.Test, r.Reference, string(r.Status), string(r.Decision), "", ""}
		if r.Status == result.StatusOK {
			texts[5], texts[6] = string(r.TOST.Decision), string(r.AlphaTOST.Decision)
		}
		for _, text := range texts {
			text = safetext.ValidUTF8(text) // as a merge reads it back
			h.buf = append(binary.AppendUvarint(h.buf, uint64(len(text))), text...)
		}
		if backend := r.Provenance.Backend; backend != "" && !slices.Contains(h.backends, backend) {
			h.backends = append(h.backends, backend)
		}
	}
	h.digest.Write(h.buf)
}

func (h *decisionsHasher) sum() *Decisions {
	return &Decisions{hex.EncodeToString(h.digest.Sum(nil)), h.backends}
}
