package main

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"tostd/cpu"
	"tostd/internal/audit"
	"tostd/internal/compute"
	"tostd/internal/report/progress"
	"tostd/internal/safetext"
	"tostd/internal/store"
)

func newVerifyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify FOLDER...",
		Short: "Recompute result folders and report any difference",
		Long: `Verify checks each file of a result folder against its manifest, analyses the
stored input again with the stored settings, and compares the results: bit for bit
with the same build and back end, and otherwise within the tolerance. It uses the
folder's own back end where it can. Given an outbox, it verifies each result in it.`,
		Example: `  tostd run study.csv --out results
  tostd verify results`,
		Args: needArguments("name a result folder to verify"),
	}
	v := verifier{flags: bindCompute(cmd.Flags()), pools: map[string]*compute.Pool{}}
	cmd.RunE = func(cmd *cobra.Command, roots []string) error {
		dirs, err := store.Find(roots)
		if err != nil {
			return err
		}
		defer v.close()
		failed := 0
		for _, dir := range dirs {
			sound, err := v.verify(cmd, dir)
			if err != nil {
				return err
			}
			if !sound {
				failed++
			}
		}
		if failed > 0 {
			return fmt.Errorf("verification failed for %d of %d", failed, len(dirs))
		}
		return nil
	}
	return cmd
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

// verify prints the verdict on one folder.
func (v verifier) verify(cmd *cobra.Command, dir string) (sound bool, err error) {
	var finding audit.Finding
	stored, failure := store.Open(dir)
	if failure == nil {
		pool, err := v.pool(cmd.Context(), stored.Backend)
		if err != nil {
			return false, err
		}
		bar := progress.NewTracker(cmd.ErrOrStderr(), stored.Input.Name)
		finding, failure = audit.Verify(cmd.Context(), pool, stored, bar.Set)
		bar.Done()
	}
	if err := cmd.Context().Err(); err != nil {
		return false, err
	}
	if failure != nil {
		finding.Faults = append(finding.Faults, failure.Error())
	}
	verdict, lines := "verified", finding.Explain(stored.Manifest)
	if len(finding.Faults) > 0 {
		verdict = "FAILED"
	}
	for i := range lines {
		lines[i] = safetext.Terminal(lines[i])
	}
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s: %s\n  %s\n", safetext.Terminal(dir), verdict, strings.Join(lines, "\n  "))
	return len(finding.Faults) == 0, err
}
