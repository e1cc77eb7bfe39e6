package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path"
	"path/filepath"

	"tostd/daemon"
	"tostd/inbox"
	"tostd/internal/check"
	"tostd/internal/compute"
	"tostd/internal/delivery"
	"tostd/internal/delivery/archive"
	"tostd/internal/delivery/contents"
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
	// shared spares the questions asked of every file a resolution each.
	shared *settings.Resolver
	inbox  string
	log    *slog.Logger
}

func (w watchAnalyser) ID(name, sha256 string) (string, error) {
	analysis, err := w.shared.Resolve(name)
	if err != nil {
		return "", err
	}
	return store.FolderID(sha256, analysis, ""), nil
}

func (w watchAnalyser) Rules(name string) inbox.Rules {
	analysis, _ := w.shared.Resolve(name) // ID reports the error.
	return inbox.Rules{Folder: analysis.Delivery.Folder, Ignore: analysis.Delivery.Ignore, Relate: contents.Relate}
}

func (w watchAnalyser) Analyse(ctx context.Context, job daemon.Job) (daemon.Outcome, error) {
	analysis, err := w.config.Resolve(w.flags, job.Name)
	if err != nil {
		return daemon.Outcome{}, err
	}
	for _, warning := range w.config.NearMisses(job.Name, filepath.Join(w.inbox, job.Name)) {
		w.log.Warn("rule not applied", "file", job.Name, "cause", warning)
	}
	var members []delivery.Member
	for _, m := range job.Members {
		members = append(members, delivery.Member{Name: m.Name, Path: m.Path, SHA256: m.SHA256})
	}
	if outcome, unfinished := probe(job); unfinished {
		return outcome, nil
	}
	var caveats []check.Finding
	if job.Doubt != "" {
		caveats = append(caveats, check.StillWritten.Found(job.Doubt))
	}
	summary, err := pipeline.Process(ctx, w.pool, pipeline.Job{
		Path: job.Path, Members: members, Caveats: caveats, Name: job.Name, SHA256: job.SHA256, Settings: analysis, Folder: job.Folder,
		Progress: func(int, int) { job.Progress() },
	})
	if errors.As(err, new(*pipeline.InputError)) {
		return daemon.Outcome{Rejection: err.Error(), Unfinished: errors.Is(err, archive.ErrTruncated)}, nil
	}
	return daemon.Outcome{
		Equivalent: summary.Equivalent, NotShown: summary.NotShown, Refused: summary.Refused, Backend: summary.Backend,
		Reviews: &daemon.Reviews{Decisions: summary.NeedsReview, ByCheck: summary.Reviews},
	}, err
}

// probe looks for a file whose end is missing, without analysing any.
func probe(job daemon.Job) (outcome daemon.Outcome, unfinished bool) {
	files := job.Members
	if files == nil {
		files = []daemon.Member{{Path: job.Path}}
	}
	for _, file := range files {
		what := "The file"
		if file.Name != "" {
			what = fmt.Sprintf("The member %q", file.Name)
		}
		switch {
		case job.Members != nil && delivery.IsDocument(path.Base(file.Name)):
		case format.Truncated(file.Path):
			return daemon.Outcome{Rejection: what + " is truncated: it lacks the end that its format has.", Unfinished: true}, true
		case job.MayWait && format.LooksCut(file.Path):
			outcome.LooksCut = true
		}
		job.Progress()
	}
	return outcome, outcome.LooksCut
}
