package launch

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"tostd/internal/numeric/points"
	"tostd/kernels"
	"tostd/kernels/cuda/internal/kernel"
	"tostd/kernels/cuda/internal/wire"
)

// counter is a device whose first sum counts a piece's groups, and whose second
// adds the last value of each.
type counter struct {
	capacity           Capacity
	points             []float32
	launches, uploaded int
}

func (c *counter) PutRequest([]byte) error { return nil }

func (c *counter) PutPoints(offset int, values []float32) error {
	c.uploaded += copy(c.points[offset:offset+len(values)], values)
	return nil
}

func (c *counter) Run(m int, pieces []kernel.Piece, sums []float32) error {
	c.launches++
	clear(sums)
	for i, piece := range pieces[:min(len(pieces), c.capacity.Pieces)] {
		sums[i*kernel.Sums(m)] = float32(piece.Groups)
		sums[i*kernel.Sums(m)+1] = float32(sumOfLasts(c.points[piece.Points:][:int(piece.Groups)*points.GroupLength(m)], m))
	}
	return nil
}

// Solve fills each answer with the sum of the last values of the problem's groups.
func (c *counter) Solve(m int, pieces []kernel.Piece, answers []float32) error {
	c.launches++
	width := kernels.AnswerLength(m, true)
	for i := range answers[:min(len(answers), c.capacity.Sums)] {
		piece := pieces[i/width]
		answers[i] = float32(sumOfLasts(c.points[piece.Points:][:int(piece.Groups)*points.GroupLength(m)], m))
	}
	return nil
}

func TestEachProblemGetsItsOwnAnswerWhateverTheCapacity(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var request, want []byte
	for range 60 {
		m := 2 + random.IntN(2)
		p := &kernels.Problem{HalfWidths: make([]float32, m), Correlation: make([]float32, m*m)}
		p.Seed, p.MaxGroups, p.SizeError = random.Uint64N(2), 1+random.IntN(2), float32(random.IntN(2))
		groups := make([]float32, p.MaxGroups*points.GroupLength(m))
		points.Fill(groups, p.Seed, m, 0)
		request = wire.AppendProblem(request, p)
		want = append(want, wire.Bytes(slices.Repeat([]float32{float32(sumOfLasts(groups, m))}, kernels.AnswerLength(m, p.SizeError != 0)))...)
	}
	for _, capacity := range []Capacity{{Pieces: 100, Points: 1 << 20, Sums: 1 << 20}, {Pieces: 2, Points: 1200, Sums: 1 << 20}, {Pieces: 100, Points: 1200, Sums: 500}} {
		device, signs := &counter{capacity: capacity, points: make([]float32, capacity.Points)}, 0
		reply, err := New(device, capacity, func() error { signs++; return nil }).Solve(nil, request)
		if err != nil || string(reply) != string(want) || signs != device.launches-1 {
			t.Errorf("%+v: wrong answers, or %d signs of life for %d launches; %v", capacity, signs, device.launches, err)
		}
	}
}

func sumOfLasts(groups []float32, m int) (sum float64) {
	for end := points.GroupLength(m); end <= len(groups); end += points.GroupLength(m) {
		sum += float64(groups[end-1])
	}
	return sum
}

func TestEachGroupIsIntegratedOnceWhateverTheCapacity(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var tasks []*kernels.Task
	var request []byte
	for range 60 {
		m := 1 + random.IntN(3)
		task := &kernels.Task{
			Factor: make([]float32, m*m), Chi: make([]float32, m), Lower: make([]float32, m), Upper: make([]float32, m),
			Seed: random.Uint64N(2), First: random.IntN(40), Groups: random.IntN(40),
			Sums: kernels.Sums{Lower: make([]float64, m), Upper: make([]float64, m)},
		}
		tasks, request = append(tasks, task), wire.AppendTask(request, task)
	}
	answer := func(capacity Capacity, times int) (reply []byte, device *counter) {
		device = &counter{capacity: capacity, points: make([]float32, capacity.Points)}
		signs := 0
		scheduler := New(device, capacity, func() error { signs++; return nil })
		for range times {
			var err error
			if reply, err = scheduler.Answer(nil, request); err != nil {
				t.Fatal(err)
			}
		}
		if signs != device.launches-times {
			t.Errorf("%d signs of life for %d launches", signs, device.launches)
		}
		return reply, device
	}

	roomy, device := answer(Capacity{Pieces: 1000, Points: 1 << 20}, 2)
	if device.launches != 2*3 {
		t.Errorf("%d launches, want one for each request and number of outcomes", device.launches)
	}
	reply := roomy
	for _, task := range tasks {
		m := len(task.Lower)
		groups := make([]float32, task.Groups*points.GroupLength(m))
		points.Fill(groups, task.Seed, m, task.First)
		reply = wire.ReadSums(reply, task)
		if got := task.Sums.Value; got[0] != float64(task.Groups) || math.Abs(got[1]-sumOfLasts(groups, m)) > 1e-5 {
			t.Errorf("groups %d+%d: the device saw %g groups that add to %g, want %g", task.First, task.Groups, got[0], got[1], sumOfLasts(groups, m))
		}
	}
	for _, capacity := range []Capacity{{Pieces: 1, Points: 1 << 20}, {Pieces: 7, Points: 25000}, {Pieces: 1000, Points: chunk{m: 3, groups: points.ChunkGroups}.length()}} {
		cramped, small := answer(capacity, 1)
		if string(cramped) != string(roomy) {
			t.Errorf("%+v changes the sums", capacity)
		}
		// Two requests with room make as many points as one request without.
		if small.uploaded != device.uploaded {
			t.Errorf("%+v uploads %d values, want %d", capacity, small.uploaded, device.uploaded)
		}
	}
}

func TestFitTakesAtMostHalfAndHoldsTheLargestChunk(t *testing.T) {
	largest := max(chunk{m: kernels.MaxOutcomes, groups: points.ChunkGroups}.length(), chunk{m: kernels.MaxProblemOutcomes, groups: wire.MaxProblemGroups}.length())
	for _, free := range []int64{32 << 20, 33<<20 + 1, 1 << 30, 80 << 30} {
		c, err := Fit(free)
		used := int64(wire.MaxRequest + 16*c.Pieces + 4*c.Sums + 4*c.Points)
		if err != nil || used > min(free/2, 1<<30) || c.Points < largest || c.Pieces < 2048 {
			t.Errorf("with %d bytes free: %+v, %v", free, c, err)
		}
	}
	if _, err := Fit(31 << 20); err == nil {
		t.Error("31 MiB was accepted")
	}
}
