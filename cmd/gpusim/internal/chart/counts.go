package chart

import (
	"math"
	"slices"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
)

// A count is a whole value and how often it occurred. Lists of them are in order of value.
type count = ensemble.Bin

func total(counts []count) (sum float64) {
	for _, c := range counts {
		sum += float64(c.Count)
	}
	return sum
}

// binned returns the shares in bins from 0, whose upper edges next gives. Each is
// divided by its bin's width, so that bins of any width compare.
func binned(counts []count, next func(edge int64) int64) (points []figure.Point) {
	all := total(counts)
	for lo := int64(0); len(counts) > 0; lo = next(lo) {
		hi, times := next(lo), int64(0)
		for ; len(counts) > 0 && counts[0].Value < hi; counts = counts[1:] {
			times += counts[0].Count
		}
		if width := float64(hi - lo); times > 0 {
			points = append(points, figure.Point{X: float64(lo+hi-1) / 2, Y: float64(times) / all / width, Width: width})
		}
	}
	return points
}

// histograms returns a panel with the distribution of a whole quantity in each cell.
// A long tail gets logarithmic axes and bins, on which a quantity that can be zero is raised by one.
func histograms[R result](results []R, quantity, of string, counts func(R) []count) figure.Panel {
	const bars = 48
	least, most, bulk := int64(math.MaxInt64), int64(0), int64(0)
	for _, r := range results {
		all := counts(r)
		half := total(all) / 2
		for _, c := range all {
			if half > 0 {
				bulk = max(bulk, c.Value)
			}
			least, most, half = min(least, c.Value), max(most, c.Value), half-float64(c.Count)
		}
	}
	panel := figure.Panel{X: figure.Axis{Label: quantity, Whole: true}, Y: figure.Axis{Label: "share of " + of}}
	width, shift := max(most-least, 0)/bars+1, int64(0)
	next := func(edge int64) int64 { return edge + width }
	if width > 1 {
		panel.Y.Label = "probability density"
	}
	if width > 1 && most > 8*bulk {
		panel.X.Log, panel.Y.Log = true, true
		next = func(edge int64) int64 { return edge + max(1, edge/4*2) } // even widths, since even periods are the rule
		if least == 0 {
			shift, panel.X.Label = 1, quantity+" + 1"
		}
	}
	panel.Series = perCell(results, histogramStyle(len(results)), func(r R) []figure.Point {
		return binned(mapped(counts(r), func(c count) count { return count{Value: c.Value + shift, Count: c.Count} }), next)
	})
	return panel
}

// survival returns the staircase of the share of values that are at least x, for x from 1.
// Close steps are merged.
func survival(counts []count) (points []figure.Point) {
	all := total(counts)
	left, from := all, 1.0
	for i, c := range counts {
		if x := float64(c.Value); x >= 1 {
			if len(points) == 0 || x > 1.01*from || left < 0.99*points[len(points)-1].Y*all || i == len(counts)-1 {
				points, from = append(points, figure.Point{X: from, Y: left / all}, figure.Point{X: x, Y: left / all}), x
			}
		}
		left -= float64(c.Count)
	}
	return points
}

// countAll counts values, which it sorts.
func countAll(values []int64) (counts []count) {
	slices.Sort(values)
	for i, v := range values {
		if i == 0 || v != values[i-1] {
			counts = append(counts, count{Value: v})
		}
		counts[len(counts)-1].Count++
	}
	return counts
}
