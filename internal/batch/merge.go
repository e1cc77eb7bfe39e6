package batch

import (
	"context"
	"fmt"

	"tostd/internal/pipeline"
	"tostd/internal/result"
	"tostd/internal/store"
)

// Merge writes what a single run on the shards' input would have written.
func (o *Output) Merge(ctx context.Context, set store.ShardSet) error {
	if o.Outbox == nil {
		return set.Each(ctx, o.Write)
	}
	input := set.Manifest.Input
	published, err := publication{
		input: Input{Path: set.Shards[0].InputFile(), Name: input.Name, Members: set.Shards[0].InputMembers()},
		id:    func(sha256 string) string { return store.FolderID(sha256, set.Settings, "") },
		write: func(copied Input, sink store.Sink) error {
			if copied.SHA256 != input.SHA256 {
				return fmt.Errorf("%s changed during the merge", set.Shards[0].InputFile())
			}
			return o.writeMerged(ctx, set, sink)
		},
	}.publish(ctx, o.Outbox)
	if err == nil {
		o.Folders = append(o.Folders, published)
	}
	return err
}

func (o *Output) writeMerged(ctx context.Context, set store.ShardSet, sink store.Sink) error {
	manifest := set.Manifest
	manifest.Input = store.NewInput(manifest.Input.Name, manifest.Input.SHA256, manifest.Input.Studies)
	outputs, err := store.NewWriter(sink, manifest)
	if err != nil {
		return err
	}
	defer func() { _ = outputs.Close() }() // Finish has closed the files unless there is an error.
	var summary pipeline.Summary
	err = set.Each(ctx, func(records []result.Record) error {
		summary.Add(records)
		if err := o.Write(records); err != nil {
			return err
		}
		return outputs.Write(records)
	})
	if err != nil {
		return err
	}
	if _, err := outputs.Finish(); err != nil {
		return err
	}
	return summary.Rejection()
}
