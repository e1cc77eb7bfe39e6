package store

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"hash"
	"io"
	"slices"

	"tostd/internal/report"
	"tostd/internal/result"
	"tostd/internal/settings"
)

// Sink receives the files of a folder, as an *outbox.Staged does. Copying the
// input there, syncing and publishing are its owner's work.
type Sink interface {
	Create(name string) (io.WriteCloser, error)
}

// Writer writes records to every output of a folder.
type Writer struct {
	sink     Sink
	manifest Manifest
	outputs  []*output
	// hasProfiles says that the outputs for them are open.
	hasProfiles bool
	// decisions is nil if the records themselves are written.
	decisions *decisionsHasher
}

type output struct {
	report.Writer
	name   string
	file   io.WriteCloser
	buffer *bufio.Writer
	digest hash.Hash
}

// NewWriter starts the folder that the manifest describes. The caller must
// Close it, and it is complete only after Finish.
func NewWriter(sink Sink, manifest Manifest) (*Writer, error) {
	manifest.Kind, manifest.Version, manifest.Files = manifestKind, manifestVersion, map[string]string{}
	w := &Writer{sink: sink, manifest: manifest}
	if !manifest.HasRecords() {
		w.decisions = newDecisionsHasher(manifest)
	}
	for _, name := range manifest.outputs() {
		if err := w.open(name); err != nil {
			return nil, errors.Join(err, w.Close())
		}
	}
	return w, nil
}

func (m Manifest) outputs() []string {
	if m.Shard != nil && m.Input.Studies <= report.DetailLimit {
		return append(m.resultFiles(), detailFile)
	}
	return m.resultFiles()
}

func (w *Writer) open(name string) error {
	file, err := w.sink.Create(name)
	if err != nil {
		return err
	}
	out := &output{name: name, file: file, digest: sha256.New()}
	out.buffer = bufio.NewWriterSize(io.MultiWriter(file, out.digest), 32<<10)
	w.outputs = append(w.outputs, out)
	switch name {
	case JSONLFile:
		out.Writer = report.NewJSONL(out.buffer)
	case CSVFile:
		out.Writer = report.NewCSV(out.buffer)
	case ParquetFile:
		// Whoever leaves outputs out wants a small folder. The full one stays as its readers know it.
		if w.manifest.Settings.Outputs() == settings.AllOutputs {
			out.Writer, err = report.NewParquet(out.buffer)
		} else {
			out.Writer, err = report.NewCompactParquet(out.buffer)
		}
	case ReportFile:
		tables := slices.DeleteFunc(w.manifest.resultFiles(), func(name string) bool { return name == ReportFile })
		out.Writer = report.NewHTML(out.buffer, w.manifest.title(), tables...)
	case ParametersFile:
		out.Writer = report.NewParametersCSV(out.buffer)
	case profilesFile:
		out.Writer = &profilesWriter{encoder: json.NewEncoder(out.buffer)}
	case detailFile:
		out.Writer = detailWriter{json.NewEncoder(out.buffer)}
	}
	return err
}

func (m Manifest) title() string {
	if m.Shard != nil {
		return m.Input.Name + ", shard " + m.Shard.String()
	}
	return m.Input.Name
}

// Write takes the next records in input order.
func (w *Writer) Write(records []result.Record) error {
	for i := 0; i < len(records) && w.manifest.Backend == ""; i++ {
		w.manifest.Backend = records[i].Provenance.Backend
	}
	if !w.hasProfiles && slices.ContainsFunc(records, func(r result.Record) bool { return r.Profiles != nil }) {
		if err := w.openForProfiles(); err != nil {
			return err
		}
	}
	if w.decisions != nil {
		w.decisions.add(records)
	}
	return w.each(func(out *output) error { return out.Write(records) })
}

func (w *Writer) openForProfiles() error {
	w.hasProfiles = true
	if err := w.open(ParametersFile); err != nil || w.manifest.Shard == nil {
		return err
	}
	return w.open(profilesFile)
}

// each serves the outputs at once, so that on many cores only the slowest of
// them holds the solvers back.
func (w *Writer) each(do func(*output) error) error {
	done := make(chan error)
	for _, out := range w.outputs {
		go func() { done <- do(out) }()
	}
	var first error
	for range w.outputs {
		if err := <-done; first == nil {
			first = err
		}
	}
	return first
}

// Finish completes the outputs, and then writes the manifest and returns it.
func (w *Writer) Finish() (Manifest, error) {
	err := w.each(func(out *output) error {
		if err := out.Close(); err != nil {
			return err
		}
		if err := out.buffer.Flush(); err != nil {
			return err
		}
		return out.closeFile()
	})
	if err != nil {
		return Manifest{}, err
	}
	for _, out := range w.outputs {
		w.manifest.Files[out.name] = hex.EncodeToString(out.digest.Sum(nil))
	}
	if w.decisions != nil {
		w.manifest.Decisions = w.decisions.sum()
	}
	file, err := w.sink.Create(ManifestFile)
	if err != nil {
		return Manifest{}, err
	}
	encoder := json.NewEncoder(file)
	encoder.SetIndent("", "  ")
	return w.manifest, errors.Join(encoder.Encode(w.manifest), file.Close())
}

// Close releases the files of a folder that was not finished.
func (w *Writer) Close() error { return w.each((*output).closeFile) }

func (o *output) closeFile() error {
	file := o.file
	if file == nil {
		return nil
	}
	o.file = nil
	return file.Close()
}
