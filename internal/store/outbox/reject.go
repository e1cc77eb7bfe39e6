package outbox

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"tostd/internal/safetext"
	"tostd/internal/store/durable"
	"tostd/internal/version"
)

// Reason is the kind of a rejection.
type Reason string

// The reasons.
const (
	// Invalid is an input that cannot be analysed with these settings.
	Invalid Reason = "invalid"
	// Incomplete is an upload that never finished.
	Incomplete Reason = "incomplete"
	// SetAside is an input whose analysis kept ending or hanging the process.
	SetAside Reason = "set_aside"
	// TooLarge is an input over the size limit. Its folder has no copy of it.
	TooLarge Reason = "too_large"
)

// Rejection says why an input has no result.
type Rejection struct {
	Reason      Reason
	Error       string
	InputSHA256 string
	// Marked says that a marker vouched for the input. Doubtful says that something
	// beside the input told against it, which its copy cannot show.
	Marked, Doubtful bool
}

// StoredRejection is error.json.
type StoredRejection struct {
	Schema      int    `json:"schema"`
	Status      string `json:"status"`
	Input       string `json:"input"`
	InputSHA256 string `json:"input_sha256"`
	Reason      Reason `json:"reason"`
	Error       string `json:"error"`
	Version     string `json:"version"`
	Time        string `json:"time"`
	Marked      bool   `json:"marked,omitempty"`
	Doubtful    bool   `json:"doubtful,omitempty"`
}

// rejectionSchema is the version of error.json.
const rejectionSchema = 1

// ReadRejection reads the error.json of the folder dir.
func ReadRejection(dir string) (r StoredRejection, err error) {
	name := filepath.Join(dir, RejectionFile)
	if err := durable.RefuseSpecial(name); err != nil {
		return r, err
	}
	stored, err := os.ReadFile(name)
	if err != nil {
		return r, err
	}
	if json.Unmarshal(stored, &r) != nil || r.Schema != rejectionSchema || r.Reason == "" {
		return r, fmt.Errorf("%s is damaged, or from a newer tostd", name)
	}
	return r, nil
}

// Reject publishes the folder under RejectedDir, with the input's copy and the
// reason in place of whatever else was written.
func (s *Staged) Reject(name, id string, r Rejection) (Folder, error) {
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return Folder{}, err
	}
	for _, entry := range entries {
		if entry.Name() != InputDir {
			if err := os.RemoveAll(filepath.Join(s.dir, entry.Name())); err != nil {
				return Folder{}, err
			}
		}
	}
	stored, err := json.MarshalIndent(StoredRejection{
		Schema: rejectionSchema, Status: "error", Input: name, InputSHA256: r.InputSHA256, Reason: r.Reason, Error: r.Error,
		Version: version.Version, Time: time.Now().UTC().Format(time.RFC3339), Marked: r.Marked, Doubtful: r.Doubtful,
	}, "", "  ")
	if err != nil {
		return Folder{}, err
	}
	if err := durable.Write(filepath.Join(s.dir, RejectionFile), bytes.NewReader(append(stored, '\n'))); err != nil {
		return Folder{}, err
	}
	if err := durable.Write(filepath.Join(s.dir, RejectionText), strings.NewReader(r.text(name))); err != nil {
		return Folder{}, err
	}
	return s.publish(name, id, true)
}

func (r Rejection) text(name string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s was not analysed.\n\n", safetext.Terminal(name))
	for line := range strings.SplitSeq(strings.TrimSpace(r.Error), "\n") {
		fmt.Fprintln(&text, safetext.Terminal(line))
	}
	if r.Reason == TooLarge {
		return text.String() + "\nThe file was not copied, and stays where it is until someone removes it.\n"
	}
	fmt.Fprintf(&text, "\nThe file is kept in %s/. Send it again once it or the settings are corrected.\n", InputDir)
	if !r.Doubtful {
		fmt.Fprintln(&text, "To have the daemon try the same file again, use tostd retry.")
	}
	return text.String()
}
