package cuda

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"tostd/cpu"
	"tostd/kernels"
	"tostd/kernels/cuda/internal/wire"
)

func TestQueueHoldsCallsBackUntilAShareOfTheExpectedIsWaiting(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q, sizes := newQueue(1), make(chan int, 100)
		go func() {
			for {
				batch, err := q.next(t.Context(), nil)
				if err != nil {
					return
				}
				sizes <- len(batch)
			}
		}()
		add := func(calls int) {
			for range calls {
				q.add(&call{request: make([]byte, 100)})
				synctest.Wait()
			}
		}
		check := func(when string, want ...int) {
			t.Helper()
			synctest.Wait()
			var got []int
			for len(sizes) > 0 {
				got = append(got, <-sizes)
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s: batches of %v, want %v", when, got, want)
			}
		}
		add(1)
		check("with nobody expected", 1)
		q.expect(100)
		add(120)
		check("with 100 expected", 50, 50)
		q.expect(-60)
		check("once 60 have left", 20)
		add(3)
		check("while the rest are busy")
		time.Sleep(linger)
		check("when the rest stay away", 3)
	})
}

func TestNoBatchOutgrowsARequest(t *testing.T) {
	tasks := slices.Repeat([]*kernels.Task{knownTask(32)}, 600)
	first, count := taskCodec.newCall(tasks)
	second, rest := taskCodec.newCall(tasks[count:])
	q := newQueue(1)
	q.add(first)
	q.add(second)
	batch, err := q.next(t.Context(), nil)
	sentinel := knownRequests()[knownFor(first)].request
	if count+rest != len(tasks) || err != nil || len(batch) != 1 || len(first.request)+len(sentinel) > wire.MaxRequest {
		t.Errorf("calls of %d and %d tasks, the first of %d bytes; a batch of %d; %v", count, rest, len(first.request), len(batch), err)
	}
}

func TestABatchIsOfOneKindAndItsReplyFits(t *testing.T) {
	problems := slices.Repeat([]*kernels.Problem{knownProblem(8)}, 5000)
	large, count := problemCodec.newCall(problems)
	if sentinel := knownRequests()[knownFor(large)]; count == len(problems) || len(large.reply)+sentinel.replyBytes > wire.MaxReply {
		t.Errorf("a call of %d problems has a reply of %d bytes", count, len(large.reply))
	}
	q := newQueue(1)
	for _, kind := range []wire.Kind{wire.Tasks, wire.Problems, wire.Tasks} {
		q.add(&call{kind: kind})
	}
	first, _ := q.take(nil, false)
	second, waiting := q.take(nil, false)
	if len(first) != 2 || first[1].kind != wire.Tasks || len(second) != 1 || waiting {
		t.Errorf("batches of %d and %d", len(first), len(second))
	}
}

func TestKnownAnswersCatchAnErrorInAnySum(t *testing.T) {
	for _, k := range knownRequests() {
		if k.kind != wire.Tasks {
			continue
		}
		task := knownTask(k.m)
		if err := cpu.Best().Integrate(t.Context(), []*kernels.Task{task}); err != nil {
			t.Fatal(err)
		}
		sums := flatten(task.Sums)
		if err := k.check(wire.AppendSums(nil, sums)); err != nil {
			t.Fatal(err)
		}
		for i := range sums {
			wrong := slices.Clone(sums)
			if wrong[i] *= 1.0001; i >= kernels.Replicates {
				wrong[i] *= 1.01
			}
			if k.check(wire.AppendSums(nil, wrong)) == nil {
				t.Errorf("m = %d: %g passes for %g as sum %d", k.m, wrong[i], sums[i], i)
			}
		}
	}
}

func TestOpenWithoutTheHelper(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := Open(context.Background(), Options{}); !errors.Is(err, ErrNoHelper) {
		t.Errorf("got %v", err)
	}
}
