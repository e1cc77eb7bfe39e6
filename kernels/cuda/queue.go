package cuda

import (
	"context"
	"slices"
	"sync"
	"time"

	"tostd/kernels"
	"tostd/kernels/cuda/internal/wire"
)

const (
	// maxBatch leaves room in a request for the known one that checks the GPU.
	maxBatch = wire.MaxRequest - 4096
	// linger bounds the wait for callers that were expected but are busy elsewhere.
	linger = 50 * time.Millisecond
)

// call is some tasks, or some problems, on their way to a GPU. Callers encode and
// decode their own, which spreads that work over the cores.
type call struct {
	kind           wire.Kind
	request, reply []byte
	// m is the number of outcomes of the first.
	m    int
	done chan struct{}
}

var idleCalls = sync.Pool{New: func() any { return &call{done: make(chan struct{}, 1)} }}

// weight is the part of maxBatch that a call takes, by its request or by its reply.
func weight(requestBytes, replyBytes int) int {
	const replyRoom = wire.MaxReply / wire.MaxRequest
	return max(requestBytes, (replyBytes+replyRoom-1)/replyRoom)
}

func (c *call) weight() int { return weight(len(c.request), len(c.reply)) }

// codec says how tasks, or problems, cross the wire.
type codec[T any] struct {
	kind                               wire.Kind
	validate                           func(T) error
	outcomes, requestBytes, replyBytes func(T) int
	encode                             func(request []byte, item T) []byte
	decode                             func(reply []byte, item T) (rest []byte)
}

var (
	taskCodec = codec[*kernels.Task]{
		kind: wire.Tasks, validate: wire.Validate, outcomes: func(t *kernels.Task) int { return len(t.Lower) },
		requestBytes: wire.TaskBytes, replyBytes: wire.SumsBytes, encode: wire.AppendTask, decode: wire.ReadSums,
	}
	problemCodec = codec[*kernels.Problem]{
		kind: wire.Problems, validate: wire.ValidateProblem, outcomes: func(p *kernels.Problem) int { return len(p.HalfWidths) },
		requestBytes: wire.ProblemBytes, replyBytes: func(p *kernels.Problem) int { return 4 * len(p.Answer) }, encode: wire.AppendProblem,
		decode: func(reply []byte, p *kernels.Problem) []byte { return reply[copy(wire.Bytes(p.Answer), reply):] },
	}
)

// newCall encodes as many of the items as fit in a batch, and returns their number.
func (k *codec[T]) newCall(items []T) (c *call, count int) {
	c = idleCalls.Get().(*call)
	c.kind, c.request, c.m = k.kind, c.request[:0], k.outcomes(items[0])
	replyBytes := 0
	for _, item := range items {
		if weight(len(c.request)+k.requestBytes(item), replyBytes+k.replyBytes(item)) > maxBatch {
			break
		}
		c.request, replyBytes, count = k.encode(c.request, item), replyBytes+k.replyBytes(item), count+1
	}
	c.reply = slices.Grow(c.reply[:0], replyBytes)[:replyBytes]
	return c, count
}

// finish hands the reply of a call that is done to its items.
func (k *codec[T]) finish(c *call, items []T) {
	reply := c.reply
	for _, item := range items {
		reply = k.decode(reply, item)
	}
	idleCalls.Put(c)
}

// queue gathers calls into batches. It splits the expected callers into a share
// for each GPU and one more, which works on the host while the GPUs are busy.
type queue struct {
	shares int
	// wake tells a GPU that the first call has come, or that a batch is ready.
	wake chan struct{}

	mutex           sync.Mutex
	calls           []*call
	bytes, expected int
}

func newQueue(gpus int) *queue { return &queue{shares: gpus + 1, wake: make(chan struct{}, 1)} }

func (q *queue) add(c *call) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.calls, q.bytes = append(q.calls, c), q.bytes+c.weight()
	if len(q.calls) == 1 || q.ready() {
		q.signal()
	}
}

func (q *queue) expect(delta int) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if q.expected += delta; q.ready() {
		q.signal()
	}
}

func (q *queue) ready() bool {
	return len(q.calls) >= max(1, q.expected/q.shares) || q.bytes >= maxBatch
}

func (q *queue) signal() {
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// next waits for a batch and appends its calls.
func (q *queue) next(ctx context.Context, batch []*call) ([]*call, error) {
	var timeout <-chan time.Time
	for overdue := false; ; {
		var waiting bool
		if batch, waiting = q.take(batch, overdue); len(batch) > 0 {
			return batch, nil
		}
		if overdue = false; waiting && timeout == nil {
			timeout = time.After(linger)
		}
		select {
		case <-q.wake:
		case <-timeout:
			overdue, timeout = true, nil
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
}

// take appends the oldest calls of one kind if a batch is due, and reports whether any
// are left.
func (q *queue) take(batch []*call, overdue bool) (_ []*call, waiting bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if !overdue && !q.ready() {
		return batch, len(q.calls) > 0
	}
	left, bytes, full := q.calls[:0], 0, false
	for _, c := range q.calls {
		if full = full || bytes+c.weight() > maxBatch; full || len(batch) > 0 && c.kind != batch[0].kind {
			left = append(left, c)
		} else {
			batch, bytes = append(batch, c), bytes+c.weight()
		}
	}
	clear(q.calls[len(left):])
	q.calls, q.bytes = left, q.bytes-bytes
	if len(q.calls) > 0 {
		q.signal()
	}
	return batch, len(q.calls) > 0
}
