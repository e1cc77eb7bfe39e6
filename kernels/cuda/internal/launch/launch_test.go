package launch

import (
	"math"
	"math/rand/v2"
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
	for _, capacity := range []Capacity{{Pieces: 1, Points: 1 << 20}, {Pieces: 7, Points: 25000}, {Pieces: 1000, Points: chunk{m: 3}.length()}} {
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
	for _, free := range []int64{32 << 20, 33<<20 + 1, 1 << 30, 80 << 30} {
		c, err := Fit(free)
		used := int64(wire.MaxRequest + 16*c.Pieces + 4*c.Sums + 4*c.Points)
		if err != nil || used > min(free/2, 1<<30) || c.Points < (chunk{m: kernels.MaxOutcomes}).length() || c.Pieces < 2048 {
			t.Errorf("with %d bytes free: %+v, %v", free, c, err)
		}
	}
	if _, err := Fit(31 << 20); err == nil {
		t.Error("31 MiB was accepted")
	}
}
