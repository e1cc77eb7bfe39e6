package engine

import (
	"math"
	"math/rand/v2"
	"testing"

	"tostd/cpu"
)

// randomFace opens the face of the narrowest outcome of a problem with one common factor,
// at about its root.
func randomFace(t *testing.T, random *rand.Rand, m int, df float64) (*search, *face) {
	p := Problem{DF: df, Alpha: 0.05}
	loadings := make([]float64, m)
	for j := range loadings {
		loadings[j] = 1.3*random.Float64() - 0.4
		p.SE, p.Lower, p.Upper = append(p.SE, 0.07+0.06*random.Float64()), append(p.Lower, -0.22), append(p.Upper, 0.22)
	}
	for i, a := range loadings {
		p.Correlation = append(p.Correlation, make([]float64, m))
		for j, b := range loadings {
			p.Correlation[i][j] = a * b
		}
		p.Correlation[i][i] = 1
	}
	e, err := New(cpu.Best(), Options{Seed: random.Uint64N(4)})
	if err != nil {
		t.Fatal(err)
	}
	if err := e.load(t.Context(), p); err != nil {
		t.Fatal(err)
	}
	s := &e.search
	s.start(1)
	s.approachRoot(&objective{alpha: p.Alpha, upperLimit: 2}, s.faces[0])
	return s, s.faces[0]
}

func TestAProposalKeepsTheIntegralAndCutsItsError(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, m := range []int{2, 4, 5, 12} {
		logGain, dfs := 0.0, []float64{float64(m) + 0.5, float64(m) + 10, 30, 60, 500, 1e9, math.Inf(1)}
		for _, df := range dfs {
			s, f := randomFace(t, random, m, df)
			evaluate := func(groups int) (e evaluation) {
				f.discardSums()
				if err := s.evaluate(t.Context(), &objective{}, f, groups); err != nil {
					t.Fatal(err)
				}
				e.copyFrom(&f.evaluation)
				return e
			}
			proposed, few := evaluate(1024), evaluate(16)
			s.backend = plainBackend{s.backend}
			plain := evaluate(1024)
			if math.Abs(proposed.power.Value-plain.power.Value) > 1.5*math.Hypot(proposed.power.Error, plain.power.Error)+float32Error ||
				math.Abs(proposed.decayRate/plain.decayRate-1) > 0.005 || math.Abs(proposed.gradient[1]-plain.gradient[1]) > 0.005 {
				t.Errorf("m = %d, ν = %g: %+v with the proposal, and %+v without", m, df, proposed, plain)
			}
			logGain += math.Log(evaluate(16).power.Error/few.power.Error) / float64(len(dfs))
		}
		if gain := math.Exp(logGain); gain < 2 {
			t.Errorf("with %d outcomes the error falls only by a factor of %.2f", m, gain)
		}
	}
}

func TestSitesApproximateThePower(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for i := range 50 {
		s, f := randomFace(t, random, 2+i%8, 20+60*random.Float64())
		if err := s.evaluate(t.Context(), &objective{}, f, 16); err != nil {
			t.Fatal(err)
		}
		if got := s.proposer.power; math.Abs(got/f.power.Value-1) > 0.1 || math.Abs(f.power.Value/0.05-1) > 0.15 {
			t.Errorf("problem %d: the sites give %g where the power is %g, at a root for 0.05", i, got, f.power.Value)
		}
	}
}
