package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"tostd/cpu"
	"tostd/internal/audit"
	"tostd/internal/compute"
	"tostd/internal/report/progress"
	"tostd/internal/safetext"
	"tostd/internal/simulate"
	"tostd/internal/store"
	"tostd/internal/store/shard"
)

func newVerifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify FOLDER...",
		Short: "Recompute result folders and report any difference",
		Long: `Verify checks each file of a result folder against its manifest, analyses the
stored input again with the stored settings, and compares the results: bit for bit
with the same build and back end, and otherwise within the tolerance. It uses the
folder's own back end where it can. Given an outbox, it verifies each result in it,
and ends with a total. Of more than 10 folders, it describes only those that fail
or have something to remark.`,
		Example: `  tostd run study.csv --out results
  tostd verify results`,
		Args: needArguments("name a result folder to verify"),
	}
	listAll := cmd.Flags().Bool("list", false, "describe every folder, however many there are")
	v := verifier{flags: bindCompute(cmd.Flags()), pools: map[string]*compute.Pool{}}
	cmd.RunE = func(cmd *cobra.Command, roots []string) error {
		dirs, err := store.Find(roots)
		if err != nil {
			return cmp.Or(refuseSimulations(roots), err)
		}
		defer v.close()
		var total verifiedTotal
		for _, dir := range dirs {
			finding, manifest, err := v.verify(cmd, dir)
			if err != nil {
				return err
			}
			total.add(finding)
			if *listAll || len(dirs) <= describedFolders || remarkable(finding) {
				if err := describeFinding(cmd.OutOrStdout(), dir, finding, manifest); err != nil {
					return err
				}
			}
		}
		if _, err := fmt.Fprintln(cmd.OutOrStdout(), total); err != nil {
			return err
		}
		if failed := len(dirs) - total.sound; failed > 0 {
			return fmt.Errorf("verification failed for %d of %d", failed, len(dirs))
		}
		return nil
	}
	return cmd
}

// describedFolders is the most folders that are described even if all are sound.
const describedFolders = 10

// refuseSimulations says how to check a folder that simulate wrote, if a root is one.
func refuseSimulations(roots []string) error {
	for _, root := range roots {
		if _, err := os.Stat(filepath.Join(root, simulate.TallyFile(shard.Spec{}))); err == nil || simulate.HoldsShards(root) {
			return fmt.Errorf("%s holds a simulation, and verify checks only analyses: to check it, run 'tostd simulate' again "+
				"with the same file, flags and back end but another --out, and compare the two results.csv", root)
		}
	}
	return nil
}

// verifiedTotal counts the folders, and the records of the sound ones.
type verifiedTotal struct{ folders, sound, records, inexact, decisionsOnly int }

func (t *verifiedTotal) add(finding audit.Finding) {
	t.folders++
	if len(finding.Faults) == 0 {
		t.sound++
		t.records += finding.Records
		if finding.DecisionsOnly {
			t.decisionsOnly += finding.Inexact
		} else {
			t.inexact += finding.Inexact
		}
	}
}

func (t verifiedTotal) String() string {
	total := fmt.Sprintf("Total: %d of %d folder(s) verified, with %d record(s): %d identical, %d within the tolerance",
		t.sound, t.folders, t.records, t.records-t.inexact-t.decisionsOnly, t.inexact)
	if t.decisionsOnly > 0 {
		total += fmt.Sprintf(", %d compared by their decisions alone", t.decisionsOnly)
	}
	return total + "."
}

// remarkable reports whether a finding says more than the total does.
func remarkable(finding audit.Finding) bool {
	return len(finding.Faults) > 0 || len(finding.Strangers) > 0 || finding.NewReviews > 0
}

func describeFinding(out io.Writer, dir string, finding audit.Finding, manifest store.Manifest) error {
	verdict, lines := "verified", finding.Explain(manifest)
	if len(finding.Faults) > 0 {
		verdict = "FAILED"
	}
	for i := range lines {
		lines[i] = safetext.Terminal(lines[i])
	}
	_, err := fmt.Fprintf(out, "%s: %s\n  %s\n", safetext.Terminal(dir), verdict, strings.Join(lines, "\n  "))
	return err
}

// verifier keeps a pool for each back end that the folders ask for.
type verifier struct {
	flags *computeFlags
	pools map[string]*compute.Pool
}

func (v verifier) pool(ctx context.Context, storedBackend string) (*compute.Pool, error) {
	chosen := *v.flags
	if _, err := cpu.ByName(storedBackend); err == nil && chosen.Backend == "" {
		chosen.Backend = storedBackend
	}
	if pool := v.pools[chosen.Backend]; pool != nil {
		return pool, nil
	}
	pool, err := chosen.open(ctx, nil)
	if err == nil {
		v.pools[chosen.Backend] = pool
	}
	return pool, err
}

func (v verifier) close() {
	for _, pool := range v.pools {
		closePool(pool)
	}
}

// verify returns an error only if it cannot go on. What is wrong with the folder is in the finding.
func (v verifier) verify(cmd *cobra.Command, dir string) (finding audit.Finding, manifest store.Manifest, err error) {
	stored, failure := store.Open(dir)
	if failure == nil {
		pool, err := v.pool(cmd.Context(), stored.Backend)
		if err != nil {
			return finding, manifest, err
		}
		bar := progress.NewTracker(cmd.ErrOrStderr(), stored.Input.Name)
		finding, failure = audit.Verify(cmd.Context(), pool, stored, bar.Set)
		bar.Done()
	}
	if err := cmd.Context().Err(); err != nil {
		return finding, manifest, err
	}
	if failure != nil {
		finding.Faults = append(finding.Faults, failure.Error())
	}
	return finding, stored.Manifest, nil
}
