package store

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash"
	"slices"
	"strings"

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
	// Briefs has one for each record if the folder has no table either, since a
	// program could not otherwise tell what was decided.
	Briefs []Brief `json:"briefs,omitempty"`
}

// Brief is what an overview shows of a record. Its lists are joined as in CSVFile.
type Brief struct {
	Study       string          `json:"study"`
	Test        string          `json:"test,omitempty"`
	Reference   string          `json:"reference,omitempty"`
	Status      result.Status   `json:"status"`
	Error       string          `json:"error,omitempty"`
	Method      string          `json:"method,omitempty"`
	Decision    result.Decision `json:"decision,omitempty"`
	NeedsReview bool            `json:"needs_review,omitempty"`
	// Checks has the codes of all the checks, and Review the messages that call for one.
	Checks string `json:"checks,omitempty"`
	Review string `json:"review,omitempty"`
}

// BriefOf shortens a record.
func BriefOf(r *result.Record) Brief {
	const separator = " | "
	var codes, reviews []string
	for _, finding := range r.Checks {
		if codes = append(codes, finding.Code); finding.Review {
			reviews = append(reviews, finding.Message)
		}
	}
	valid := safetext.ValidUTF8 // as JSON gives it back
	return Brief{
		valid(r.Study), valid(r.Test), valid(r.Reference), r.Status, valid(r.Error), string(r.Method), r.Decision,
		r.NeedsReview, strings.Join(codes, separator), valid(strings.Join(reviews, separator)),
	}
}

type decisionsHasher struct {
	digest   hash.Hash
	backends []string
	buf      []byte
	// briefs stays nil unless withBriefs.
	withBriefs bool
	briefs     []Brief
}

func newDecisionsHasher(m Manifest) *decisionsHasher {
	return &decisionsHasher{digest: sha256.New(), withBriefs: slices.Equal(m.resultFiles(), []string{ReportFile})}
}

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
		if h.withBriefs {
			h.briefs = append(h.briefs, BriefOf(r))
		}
	}
	h.digest.Write(h.buf)
}

func (h *decisionsHasher) sum() *Decisions {
	return &Decisions{hex.EncodeToString(h.digest.Sum(nil)), h.backends, h.briefs}
}
