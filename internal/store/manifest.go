// Package store defines the result folder: the files that it holds, how they are
// written and read back, the manifest that ties them to their input, and how the
// folders of an input's shards merge into the one that a single run gives.
package store

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"tostd/internal/check"
	"tostd/internal/result"
	"tostd/internal/settings"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
	"tostd/internal/store/shard"
	"tostd/internal/version"
)

// The files of a result folder, beside the copy of the input.
const (
	ManifestFile = outbox.ManifestFile
	JSONLFile    = outbox.JSONLFile
	CSVFile      = outbox.CSVFile
	ParquetFile  = outbox.ParquetFile
	ReportFile   = outbox.ReportFile
	// ParametersFile is there if some study came as concentrations.
	ParametersFile = "parameters.csv"
	// profilesFile is beside it in a shard, and carries each result.Profiles to the merge.
	profilesFile = "profiles.jsonl"
	// detailFile is in the shards of an input with few studies. It carries
	// each result.Detail to the merged report, under the name that the first release gave it.
	detailFile = "differences.jsonl"
)

// resultFiles lists the outputs that the settings chose. A shard has JSONLFile in
// any case, since that is what a merge reads.
func (m Manifest) resultFiles() (names []string) {
	chosen := m.Settings.Outputs()
	if m.Shard != nil {
		chosen |= settings.JSONL
	}
	for _, output := range []struct {
		settings.Outputs
		name string
	}{{settings.CSV, CSVFile}, {settings.Parquet, ParquetFile}, {settings.JSONL, JSONLFile}, {settings.HTML, ReportFile}} {
		if chosen&output.Outputs != 0 {
			names = append(names, output.name)
		}
	}
	return names
}

// HasRecords reports whether the folder was made with JSONLFile.
func (m Manifest) HasRecords() bool { return slices.Contains(m.resultFiles(), JSONLFile) }

// manifestKind and manifestVersion identify the stored format.
const (
	manifestKind    = "tostd-results"
	manifestVersion = 1
)

// Manifest says how a result folder was made and what it holds.
type Manifest struct {
	Kind    string `json:"kind"`
	Version int    `json:"version"`

	Input Input `json:"input"`
	// Members is empty unless the input is a folder.
	Members []Member `json:"members,omitempty"`
	// Caveats are the findings about where the input lay, which its copy cannot show.
	Caveats  []check.Finding  `json:"caveats,omitempty"`
	Settings settings.Sources `json:"settings"`
	// Study is the only study that was asked for, if one was.
	Study string `json:"study,omitempty"`
	// Shard is nil unless the folder holds a part of the input's studies.
	Shard *Part `json:"shard,omitempty"`

	// Build computed the records. MergedBy, if set, wrote the outputs from them.
	Build    Build  `json:"build"`
	MergedBy *Build `json:"merged_by,omitempty"`
	Backend  string `json:"backend,omitempty"`
	Time     string `json:"time"`

	// Files gives the SHA-256 of each output, by name.
	Files map[string]string `json:"files"`
	// Decisions is nil if the folder HasRecords.
	Decisions *Decisions `json:"decisions,omitempty"`
}

// Analysis gives the settings that the folder was made with.
func (m Manifest) Analysis() (settings.Analysis, error) {
	analysis, err := settings.Resolve(m.Settings.Flags, m.Settings.Config...)
	if err != nil {
		return analysis, fmt.Errorf("the settings in %s are not valid: %w", ManifestFile, err)
	}
	return analysis, nil
}

// Input identifies the file or folder that was analysed.
type Input struct {
	// Name has slashes, and is relative to the inbox or the folder given to run.
	Name string `json:"name"`
	// Copy is the path of its copy within the folder, with slashes.
	Copy    string `json:"copy"`
	SHA256  string `json:"sha256"`
	Studies int    `json:"studies"`
}

// NewInput describes an input that package outbox has copied into the folder.
func NewInput(name, sha256 string, studies int) Input {
	return Input{name, path.Join(outbox.InputDir, outbox.InputName(name)), sha256, studies}
}

// Part is the run of studies that a shard holds, First to End-1.
type Part struct {
	shard.Spec
	First int `json:"first"`
	End   int `json:"end"`
	// Place is that of the input among those of the shard's run, from 0.
	Place int `json:"place"`
	// Names counts their distinct names. It shows a merge that a whole input is
	// missing, as when every shard was stopped before it.
	Names int `json:"names"`
}

// Build holds what, beside the back end, decides the last bits of a result.
type Build struct {
	Version  string `json:"version"`
	Commit   string `json:"commit,omitempty"`
	Compiler string `json:"compiler"`
	Arch     string `json:"arch"`
	// Results tells releases apart even where they were built without a commit.
	Results int `json:"results_revision,omitempty"`
}

// ThisBuild describes the running program.
func ThisBuild() Build {
	return Build{version.Version, version.Commit(), runtime.Version(), runtime.GOARCH, result.Revision}
}

func (b Build) String() string {
	details := b.Compiler + ", " + b.Arch
	if b.Commit != "" {
		details = "commit " + b.Commit + ", " + details
	}
	switch b.Results {
	case result.Revision:
	case 0:
		details += ", first results format"
	default:
		details += fmt.Sprintf(", results revision %d", b.Results)
	}
	return fmt.Sprintf("tostd %s (%s)", b.Version, details)
}

// FolderID is the hash that ends a result folder's name. Study is empty unless the
// folder is for that study alone.
func FolderID(inputSHA256 string, analysis settings.Analysis, study string) string {
	const digits = 16
	sum := sha256.Sum256([]byte(inputSHA256 + "\n" + analysis.Fingerprint() + "\n" + study))
	return hex.EncodeToString(sum[:])[:digits]
}

// readManifest reads the manifest of the result folder dir.
func readManifest(dir string) (Manifest, error) {
	var m Manifest
	name := filepath.Join(dir, ManifestFile)
	if err := durable.RefuseSpecial(name); err != nil {
		return m, err
	}
	data, err := os.ReadFile(name)
	if err != nil {
		return m, err
	}
	switch err := json.Unmarshal(data, &m); {
	case m.Kind == manifestKind && m.Version > manifestVersion:
		return m, fmt.Errorf("%s has format version %d: read it with a newer tostd", name, m.Version)
	case err != nil:
		return m, fmt.Errorf("%s cannot be read: %w", name, err)
	case m.Kind != manifestKind || m.Version < 1:
		return m, fmt.Errorf("%s is not the manifest of a result folder", name)
	case path.Dir(m.Input.Copy) != outbox.InputDir || !filepath.IsLocal(m.Input.Copy):
		return m, fmt.Errorf("%s is damaged: the input's copy %q is not in %s/", name, m.Input.Copy, outbox.InputDir)
	}
	for _, member := range m.Members {
		if !strings.HasPrefix(member.Copy, m.Input.Copy+"/") || !fs.ValidPath(member.Copy) || !filepath.IsLocal(member.Copy) {
			return m, fmt.Errorf("%s is damaged: the member's copy %q is not in %s/", name, member.Copy, m.Input.Copy)
		}
	}
	return m, nil
}
