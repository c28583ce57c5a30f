package reproduce

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/gpusim/gpusim/ensemble"
)

type estimate = ensemble.Estimate

// blocks is the number of groups into which networks fall, by their replica numbers.
const blocks = 50

// A sample holds the sums of one quantity over each block of networks.
type sample struct{ Sum, Count [blocks]float64 }

func (s *sample) add(replica int64, x float64) {
	s.Sum[replica%blocks] += x
	s.Count[replica%blocks]++
}

// count adds 1 or 0, so that the mean is a share.
func (s *sample) count(replica int64, holds bool) {
	if holds {
		s.add(replica, 1)
	} else {
		s.add(replica, 0)
	}
}

// A cut is a block to leave out of every sample.
type cut int

const whole cut = -1

// mean is NaN for an empty sample.
func (s *sample) mean(without cut) float64 {
	var sum, count float64
	for b := range cut(blocks) {
		if b != without {
			sum, count = sum+s.Sum[b], count+s.Count[b]
		}
	}
	return sum / count
}

func (s *sample) estimate() estimate { return jackknife(s.mean) }

// jackknife returns a function of samples with its standard error. Whole networks are left out
// together, so the error holds for runs that share a network and cells that share random numbers.
func jackknife(f func(cut) float64) estimate {
	all := f(whole)
	shifts := make([]float64, blocks) // from the whole, so that a constant has no error at all
	for b := range cut(blocks) {
		shifts[b] = f(b) - all
	}
	return estimate{Mean: all, SE: math.Sqrt((blocks - 1) * stat.PopVariance(shifts, nil))}
}

func ratio(a, b *sample) estimate {
	return jackknife(func(c cut) float64 { return a.mean(c) / b.mean(c) })
}

// A curve is a quantity sampled at rising values of a parameter.
type curve struct {
	x []float64
	y []*sample
}

func (v *curve) add(x float64, y *sample) { v.x, v.y = append(v.x, x), append(v.y, y) }

// at returns the sample at x, which it adds in its place if there is none.
func (v *curve) at(x float64) *sample {
	i, found := slices.BinarySearch(v.x, x)
	if !found {
		v.x, v.y = slices.Insert(v.x, i, x), slices.Insert(v.y, i, new(sample))
	}
	return v.y[i]
}

// worst returns the point of a curve that is furthest from a prediction.
func (v curve) worst(predict func(i int) float64) (x, prediction float64, measured estimate) {
	if len(v.x) == 0 {
		return math.NaN(), math.NaN(), estimate{}
	}
	gap := func(i int) float64 { return math.Abs(v.y[i].mean(whole) - predict(i)) }
	k := 0
	for i := range v.x {
		if gap(i) > gap(k) {
			k = i
		}
	}
	return v.x[k], predict(k), v.y[k].estimate()
}

// between returns the part from low to high.
func (v curve) between(low, high float64) (part curve) {
	for i, x := range v.x {
		if low <= x && x <= high {
			part.add(x, v.y[i])
		}
	}
	return part
}

func (v curve) means(c cut) []float64 { return each(v.y, func(s *sample) float64 { return s.mean(c) }) }

// A law is a pair of scales on which a curve is fitted by a straight line.
type law struct{ x, y func(float64) float64 }

func same(x float64) float64 { return x }

var (
	linear      = law{same, same}
	exponential = law{same, math.Log}
	power       = law{math.Log, math.Log}
)

// line fits by unweighted least squares. Weights from heavy-tailed samples would favour the
// points that happen to be too low, since those also have too small an error.
func (v curve) line(l law, c cut) (intercept, slope float64) {
	if len(v.x) < 2 {
		return math.NaN(), math.NaN()
	}
	return stat.LinearRegression(each(v.x, l.x), each(v.means(c), l.y), nil, false)
}

func (v curve) slopeAt(l law, c cut) float64 {
	_, slope := v.line(l, c)
	return slope
}

func (v curve) slope(l law) estimate {
	return jackknife(func(c cut) float64 { return v.slopeAt(l, c) })
}

// bend returns the slope from the middle on, less the slope up to it.
func (v curve) bend(l law, middle float64) estimate {
	lower, upper := v.between(math.Inf(-1), middle), v.between(middle, math.Inf(1))
	return jackknife(func(c cut) float64 { return upper.slopeAt(l, c) - lower.slopeAt(l, c) })
}

// peak locates the greatest value, or with a sign of −1 the least, by a parabola through the
// logarithms of the points within reach of the best one.
func (v curve) peak(sign, reach float64) estimate {
	best := 0
	for i, y := range v.y {
		if sign*y.mean(whole) > sign*v.y[best].mean(whole) {
			best = i
		}
	}
	top := v.between(v.x[best]-reach, v.x[best]+reach)
	powers := mat.NewDense(len(top.x), 3, nil)
	for i, x := range top.x {
		powers.SetRow(i, []float64{1, x, x * x})
	}
	return jackknife(func(c cut) float64 {
		var p mat.VecDense
		if len(top.x) < 3 || p.SolveVec(powers, mat.NewVecDense(len(top.x), each(top.means(c), math.Log))) != nil {
			return math.NaN()
		}
		return -p.AtVec(1) / (2 * p.AtVec(2))
	})
}

// rise returns the x from which on a curve stays at or above a level.
func (v curve) rise(level float64, c cut) float64 { return lastRise(v.x, v.means(c), level) }

// edge is rise with an error, which includes that of a place known only to one step of the grid.
func (v curve) edge(level float64) estimate {
	e := jackknife(func(c cut) float64 { return v.rise(level, c) })
	if last := len(v.x) - 1; last > 0 {
		e.SE = math.Hypot(e.SE, (v.x[last]-v.x[0])/float64(last)/math.Sqrt(12))
	}
	return e
}

// lastRise interpolates between the last point below a level and the next, and skips the points
// that are NaN. It is NaN if there is no such pair.
func lastRise(x, y []float64, level float64) float64 {
	next := -1
	for i := len(x) - 1; i >= 0; i-- {
		switch {
		case y[i] >= level:
			next = i
		case y[i] < level && next < 0:
			return math.NaN()
		case y[i] < level:
			return x[i] + (x[next]-x[i])*(level-y[i])/(y[next]-y[i])
		}
	}
	return math.NaN()
}

func each[T, U any](items []T, f func(T) U) []U {
	results := make([]U, len(items))
	for i, item := range items {
		results[i] = f(item)
	}
	return results
}

// steps returns first, first + step, … up to last, each divided by the divisor. Whole steps keep
// a value such as 0.3 the same as when it is typed.
func steps(first, last, step int, divisor float64) (values []float64) {
	for k := first; k <= last; k += step {
		values = append(values, float64(k)/divisor)
	}
	return values
}
