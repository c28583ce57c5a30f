package figure

import (
	"math"
	"strings"
	"testing"
)

func TestAnAxisStopsAtItsGreatestPossibleValue(t *testing.T) {
	var e extent
	e.add(1)
	if s := newScale(Axis{Log: true, Most: 1}, e, 0.05, 0.05, 7); s.max < 1 || s.max > 1.1 {
		t.Errorf("the axis ends at %v", s.max)
	}
}

func TestAnyFixedRangeCanBeDrawn(t *testing.T) {
	for _, end := range []float64{math.Inf(1), math.MaxFloat64, 1e200, 1e-200, math.SmallestNonzeroFloat64} {
		a := Axis{Min: -end, Max: end}
		written(t, Figure{Panels: []Panel{{X: a, Y: a, Series: []Series{{Points: []Point{{}, {X: end, Y: -end}}}}}}}, SVG)
	}
}

func TestCoincidingDotsGetRings(t *testing.T) {
	paths := func(copies int) int {
		points := append(make([]Point, copies), Point{X: 1, Y: 1})
		return strings.Count(string(written(t, Figure{Panels: []Panel{{Series: []Series{{Style: Dots, Points: points}}}}}, SVG)), "<path")
	}
	if rings := paths(1000) - paths(1); rings != 2 {
		t.Errorf("two places have %d rings", rings)
	}
}
