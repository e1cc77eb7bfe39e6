package store

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path"
	"path/filepath"
	"slices"

	"tostd/internal/delivery"
	"tostd/internal/result"
	"tostd/internal/store/durable"
	"tostd/internal/store/outbox"
)

// Folder is a result folder on disk.
type Folder struct {
	Dir string
	Manifest
}

// Open reads the manifest of the folder dir.
func Open(dir string) (Folder, error) {
	manifest, err := readManifest(dir)
	return Folder{dir, manifest}, err
}

// InputFile is the path of the stored input.
func (s Folder) InputFile() string { return s.path(s.Input.Copy) }

func (s Folder) path(name string) string { return filepath.Join(s.Dir, filepath.FromSlash(name)) }

// Check compares the input and the outputs with the manifest, and returns a
// fault for each that is missing or altered.
func (s Folder) Check(ctx context.Context) []error {
	var faults []error
	check := func(name, want string) {
		switch got, err := durable.FileSHA256(ctx, s.path(name)); {
		case errors.Is(err, fs.ErrNotExist):
			faults = append(faults, fmt.Errorf("%s is missing", name))
		case err != nil:
			faults = append(faults, err)
		case got != want:
			faults = append(faults, fmt.Errorf("%s was altered: its SHA-256 differs from the manifest's", name))
		}
	}
	for _, member := range s.Members {
		check(member.Copy, member.SHA256)
	}
	if s.Members == nil {
		check(s.Input.Copy, s.Input.SHA256)
	} else if delivery.Hash(s.InputMembers()) != s.Input.SHA256 {
		faults = append(faults, fmt.Errorf("%s was altered: its members are not those of the input", ManifestFile))
	}
	for _, name := range s.resultFiles() {
		check(name, s.Files[name])
	}
	for _, name := range []string{ParametersFile, detailFile, profilesFile} {
		if want, listed := s.Files[name]; listed {
			check(name, want)
		}
	}
	return faults
}

// Strangers lists what the folder holds beside the files of its manifest.
func (s Folder) Strangers() (names []string) {
	for _, dir := range []string{".", outbox.InputDir} {
		entries, _ := os.ReadDir(s.path(dir)) // Check reports what cannot be read.
		for _, entry := range entries {
			name := path.Join(dir, entry.Name())
			if _, listed := s.Files[name]; !listed && !slices.Contains([]string{ManifestFile, outbox.InputDir, s.Input.Copy}, name) {
				names = append(names, name)
			}
		}
	}
	return append(names, s.strangeMembers()...)
}

// Records yields the folder's records in order, with their Detail and Profiles if it has
// those. An error is the last thing that it yields.
func (s Folder) Records() iter.Seq2[result.Record, error] {
	return func(yield func(result.Record, error) bool) {
		stopped := errors.New("stopped")
		err := s.readRecords(func(record result.Record) error {
			if !yield(record, nil) {
				return stopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, stopped) {
			yield(result.Record{}, fmt.Errorf("%s: %w", s.path(JSONLFile), err))
		}
	}
}

func (s Folder) readRecords(visit func(result.Record) error) error {
	if !s.HasRecords() {
		return fmt.Errorf("the folder was made with --write %s: analyse its input again, with jsonl added", s.Settings.Outputs())
	}
	if err := errors.Join(durable.RefuseSpecial(s.path(JSONLFile)), durable.RefuseSpecial(s.path(detailFile)), durable.RefuseSpecial(s.path(profilesFile))); err != nil {
		return err
	}
	var details *json.Decoder
	if _, listed := s.Files[detailFile]; listed {
		data, err := os.ReadFile(s.path(detailFile))
		if err != nil {
			return err
		}
		details = json.NewDecoder(bytes.NewReader(data))
	}
	var profiles *profilesReader
	if _, listed := s.Files[profilesFile]; listed {
		file, err := os.Open(s.path(profilesFile))
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // It was only read.
		profiles = &profilesReader{lines: json.NewDecoder(file)}
	}
	file, err := os.Open(s.path(JSONLFile))
	if err != nil {
		return err
	}
	err = decodeParallel(file, func(record result.Record) error {
		if details != nil {
			if err := readDetail(details, &record); err != nil {
				return fmt.Errorf("%s does not match it: %w", detailFile, err)
			}
		}
		if profiles != nil {
			if err := profiles.attach(&record); err != nil {
				return fmt.Errorf("%s does not match it: %w", profilesFile, err)
			}
		}
		return visit(record)
	})
	return errors.Join(err, file.Close())
}
