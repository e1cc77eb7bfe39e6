package main

import (
	"context"
	"errors"
	"log/slog"
	"path/filepath"

	"tostd/daemon"
	"tostd/internal/compute"
	"tostd/internal/pipeline"
	"tostd/internal/settings"
	"tostd/internal/store"
	"tostd/internal/table/format"
)

// watchAnalyser gives the daemon the pipeline that run uses.
type watchAnalyser struct {
	pool   *compute.Pool
	flags  settings.Layer
	config *settings.Config
	inbox  string
	log    *slog.Logger
}

func (w watchAnalyser) ID(name, sha256 string) (string, error) {
	analysis, err := w.config.Resolve(w.flags, name)
	if err != nil {
		return "", err
	}
	return store.FolderID(sha256, analysis, ""), nil
}

func (w watchAnalyser) Analyse(ctx context.Context, job daemon.Job) (daemon.Outcome, error) {
	analysis, err := w.config.Resolve(w.flags, job.Name)
	if err != nil {
		return daemon.Outcome{}, err
	}
	for _, warning := range w.config.NearMisses(job.Name, filepath.Join(w.inbox, job.Name)) {
		w.log.Warn("rule not applied", "file", job.Name, "cause", warning)
	}
	if format.Truncated(job.Path) {
		return daemon.Outcome{Rejection: "The file is truncated: it lacks the footer that ends its format.", Unfinished: true}, nil
	}
	summary, err := pipeline.Process(ctx, w.pool, pipeline.Job{
		Path: job.Path, Name: job.Name, SHA256: job.SHA256, Settings: analysis, Folder: job.Folder,
		Progress: func(int, int) { job.Progress() },
	})
	if errors.As(err, new(*pipeline.InputError)) {
		return daemon.Outcome{Rejection: err.Error()}, nil
	}
	return daemon.Outcome{Equivalent: summary.Equivalent, NotShown: summary.NotShown, Refused: summary.Refused, Backend: summary.Backend}, err
}
