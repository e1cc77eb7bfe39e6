package plot

import (
	"math"
	"slices"
	"testing"
)

func TestScaleClampsAndReverses(t *testing.T) {
	s := Scale{Min: -1, Max: 3, From: 200, To: 0}
	for v, want := range map[float64]float64{-1: 200, 0: 150, 3: 0, 9: 0, math.Inf(-1): 200} {
		if got := s.At(v); got != want {
			t.Errorf("At(%v) = %v, want %v", v, got, want)
		}
	}
	if got := (Scale{Min: 2, Max: 32, To: 4, Log: true}).At(8); math.Abs(got-2) > 1e-12 {
		t.Errorf("8 is at %v on a log scale from 2 to 32", got)
	}
	if got := (Scale{Min: 2, Max: 2, To: 10}).At(2); got != 5 {
		t.Errorf("an empty range maps to %v", got)
	}
}

func TestTicksAreRound(t *testing.T) {
	for scale, want := range map[Scale][]float64{
		{Min: 0, Max: 0.5}:               {0, 0.1, 0.2, 0.3, 0.4, 0.5},
		{Min: -130, Max: 90}:             {-100, -50, 0, 50},
		{Min: 0.15, Max: 6, Log: true}:   {0.2, 0.5, 1, 2, 5},
		{Min: 60, Max: 400, Log: true}:   {70, 100, 150, 200, 300},
		{Min: 0.5, Max: 2000, Log: true}: {1, 10, 100, 1000},
		{Min: 1, Max: 1e9, Log: true}:    {1, 100, 1e4, 1e6, 1e8},
		{Min: 90, Max: 130, Log: true}:   {90, 100, 110, 120, 130},
		{Min: 1, Max: 1}:                 nil,
		{Min: 0, Max: math.Inf(1)}:       nil,
	} {
		if got := scale.Ticks(5); !slices.Equal(got, want) {
			t.Errorf("%+v: got %v, want %v", scale, got, want)
		}
	}
}

func TestCanvasEscapesText(t *testing.T) {
	c := NewFluid(20, `a "b"`)
	c.Text("end", 12.3456, 7, "</svg>\x1b")
	const want = `<svg width="100%" height="20" role="img" aria-label="a &#34;b&#34;">` +
		`<text class="end" x="12.35%" y="7">&lt;/svg&gt;\x1b</text></svg>`
	if got := c.HTML(); got != want {
		t.Errorf("got %s", got)
	}
}
