package cuda

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"tostd/kernels/cuda/internal/wire"
)

// gpu is a helper whose answers are checked.
type gpu struct {
	wire.Greeting
	ordinal int
	helper  *helper
	// known holds what it replied to each known request at start-up.
	known [][]byte
	// request is kept for its room.
	request []byte
}

func (g *gpu) String() string {
	if g.Name == "" {
		return fmt.Sprintf("GPU %d", g.ordinal)
	}
	return fmt.Sprintf("GPU %d (%s)", g.ordinal, g.Name)
}

// openGPU starts a helper that lives as long as the context, and tests it.
func openGPU(ctx context.Context, path string, ordinal int, timeout time.Duration) (*gpu, error) {
	g := &gpu{ordinal: ordinal}
	if err := g.open(ctx, path, timeout); err != nil {
		return nil, fmt.Errorf("%s: %w", g, err)
	}
	return g, nil
}

func (g *gpu) open(ctx context.Context, path string, timeout time.Duration) (err error) {
	if g.helper, err = startHelper(ctx, path, g.ordinal, timeout); err != nil {
		return err
	}
	hello, err := g.helper.receive(wire.Hello)
	if err != nil {
		return err
	}
	if g.Greeting, err = wire.ParseGreeting(hello); err != nil {
		return err
	}
	for _, k := range knownRequests() {
		reply, err := g.helper.exchange(k.kind, k.request, k.replyBytes)
		if err != nil {
			return err
		}
		if err := k.check(reply); err != nil {
			return err
		}
		g.known = append(g.known, bytes.Clone(reply))
	}
	return nil
}

// agreeWith makes sure that it cannot matter which of two GPUs gets a task.
func (g *gpu) agreeWith(other *gpu) error {
	for i, reply := range g.known {
		if !bytes.Equal(reply, other.known[i]) {
			return fmt.Errorf("%s and %s round differently; choose one kind of GPU with --devices", other, g)
		}
	}
	return nil
}

// serve answers batches until one fails or the context ends.
func (g *gpu) serve(ctx context.Context, q *queue) (err error) {
	for batch := []*call(nil); err == nil; {
		if batch, err = q.next(ctx, batch[:0]); err == nil {
			err = g.answer(batch)
		}
	}
	return fmt.Errorf("%s: %w", g, err)
}

// answer sends a batch with a known request at its end, so that a GPU that goes
// wrong after its start is noticed before anything is decided.
func (g *gpu) answer(batch []*call) error {
	sentinel := knownFor(batch[0])
	replyBytes := len(g.known[sentinel])
	g.request = g.request[:0]
	for _, c := range batch {
		g.request, replyBytes = append(g.request, c.request...), replyBytes+len(c.reply)
	}
	g.request = append(g.request, knownRequests()[sentinel].request...)
	finite := wire.Finite
	if batch[0].kind == wire.Problems {
		finite = wire.FiniteAnswers
	}
	reply, err := g.helper.exchange(batch[0].kind, g.request, replyBytes)
	switch {
	case err != nil:
		return err
	case !finite(reply):
		return errors.New("wrong answer: a sum is not a finite number")
	case !bytes.HasSuffix(reply, g.known[sentinel]):
		return errors.New("wrong answer: it no longer gives a known answer that it gave at start-up")
	}
	for _, c := range batch {
		reply = reply[copy(c.reply, reply):]
		c.done <- struct{}{}
	}
	return nil
}
