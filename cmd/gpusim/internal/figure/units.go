package figure

import (
	"math"
	"slices"
)

// inUnits returns the panel with each linear axis of huge or tiny values in units of a power of
// ten, which its label gives.
func (p Panel) inUnits() Panel {
	x, y := p.exponent(p.X, func(q Point) float64 { return q.X }), p.exponent(p.Y, func(q Point) float64 { return q.Y })
	if x == 0 && y == 0 {
		return p
	}
	p.X, p.Y, p.Series = p.X.inUnits(x), p.Y.inUnits(y), slices.Clone(p.Series)
	perX, perY := math.Pow10(x), math.Pow10(y)
	for i := range p.Series {
		points := slices.Clone(p.Series[i].Points)
		for k := range points {
			q := &points[k]
			q.X, q.Width, q.Y, q.Err, q.Skew = q.X/perX, q.Width/perX, q.Y/perY, q.Err/perY, q.Skew/perY
		}
		p.Series[i].Points = points
	}
	return p
}

// exponent returns that of an axis's unit, which is 0 for ordinary values.
func (p Panel) exponent(a Axis, of func(Point) float64) int {
	const ordinary = 1e50
	largest := 0.0
	add := func(v float64) {
		if v = math.Abs(v); v <= math.MaxFloat64 {
			largest = max(largest, v)
		}
	}
	add(a.Min)
	add(a.Max)
	for _, s := range p.Series {
		for _, q := range s.Points {
			add(of(q))
		}
	}
	if a.Log || largest == 0 || largest > 1/ordinary && largest < ordinary {
		return 0
	}
	return max(int(math.Floor(math.Log10(largest))), -307)
}

func (a Axis) inUnits(exponent int) Axis {
	if exponent != 0 {
		unit := math.Pow10(exponent)
		a.Label, a.Min, a.Max, a.Whole = a.Label+" / $"+power(exponent)+"$", a.Min/unit, a.Max/unit, false
	}
	return a
}
