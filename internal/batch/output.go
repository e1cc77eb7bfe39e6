// Package batch does the work of run and merge: it takes a list of inputs
// through to one stream of records and, if asked, to a folder each.
package batch

import (
	"context"
	"errors"
	"fmt"
	"io"

	"tostd/internal/pipeline"
	"tostd/internal/report"
	"tostd/internal/result"
	"tostd/internal/safetext"
	"tostd/internal/store"
	"tostd/internal/store/arrivals"
	"tostd/internal/store/outbox"
	"tostd/internal/store/shard"
)

// Output is where the results of a command go.
type Output struct {
	// Stream receives every record, in order. It is left open.
	Stream report.Writer
	// Outbox, if set, receives a folder for each input.
	Outbox *outbox.Outbox
	// Summary counts what went to Stream.
	Summary pipeline.Summary
	// Folders lists what was published, in order.
	Folders []outbox.Folder
}

// Write counts the records and passes them to the stream.
func (o *Output) Write(records []result.Record) error {
	o.Summary.Add(records)
	return o.Stream.Write(records)
}

// Close closes the stream.
func (o *Output) Close() error { return o.Stream.Close() }

// Record makes the folders the current ones for their inputs.
func (o *Output) Record(ctx context.Context) error {
	if o.Outbox == nil {
		return nil
	}
	if err := arrivals.At(o.Outbox.Dir()).AddRun(ctx, o.Folders); err != nil {
		return fmt.Errorf("the results are written, but status may not take them for the current ones: %w", err)
	}
	return nil
}

// publication is an input on its way to a folder in the outbox.
type publication struct {
	input Input
	shard shard.Spec
	// id gives the id of the input's folder.
	id func(inputSHA256 string) string
	// write fills the folder from the input's copy. An *InputError rejects it.
	write func(copied Input, sink store.Sink) error
}

func (p publication) publish(ctx context.Context, box *outbox.Outbox) (outbox.Folder, error) {
	staged, err := box.Stage()
	if err != nil {
		return outbox.Folder{}, err
	}
	defer staged.Discard()
	copied, err := p.input.read(func(member string, content io.Reader) (outbox.Input, error) {
		if member == "" {
			return staged.CopyInput(ctx, p.input.Name, content)
		}
		return staged.CopyMember(ctx, p.input.Name, member, content)
	})
	if err != nil {
		return outbox.Folder{}, err
	}
	id := p.id(copied.SHA256)
	err = p.write(copied, staged)
	if errors.As(err, new(*pipeline.InputError)) {
		return staged.Reject(p.input.Name, id, outbox.Rejection{Reason: outbox.Invalid, Error: err.Error(), InputSHA256: copied.SHA256})
	} else if err != nil {
		return outbox.Folder{}, err
	}
	if !p.shard.IsZero() {
		id += fmt.Sprintf(".shard-%d-of-%d", p.shard.Index, p.shard.Count)
	}
	published, err := staged.Publish(p.input.Name, id)
	if err == nil && published.Existed {
		err = checkKept(ctx, published.Path)
	}
	return published, err
}

// checkKept makes sure that an earlier run's folder, which is never replaced,
// can stand for this run's.
func checkKept(ctx context.Context, dir string) error {
	stored, err := store.Open(dir)
	if err == nil {
		err = errors.Join(stored.Check(ctx)...)
	}
	if err != nil {
		return fmt.Errorf("%s is in the way, and is damaged: move it away and run again\n%w", dir, err)
	}
	return nil
}

// PrintFolders tells where the results went.
func (o *Output) PrintFolders(w io.Writer) error {
	const listed = 20
	for i, published := range o.Folders {
		label, path := "Results", safetext.Terminal(published.Path)
		switch {
		case i == listed:
			_, err := fmt.Fprintf(w, "and %d more folders in %s\n", len(o.Folders)-listed, safetext.Terminal(o.Outbox.Dir()))
			return err
		case published.Rejected:
			label = "Rejected"
		}
		if published.Existed {
			path += " (from an earlier run, and left as it was)"
		}
		if _, err := fmt.Fprintf(w, "%s: %s\n", label, path); err != nil {
			return err
		}
	}
	return nil
}
