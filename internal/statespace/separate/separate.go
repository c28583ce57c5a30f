// Package separate decides whether one weight vector w can give every row a of a
// matrix a positive sum a·w, which is the question of whether a threshold neuron
// can perform a list of transitions.
//
// By Gordan's theorem either such a w exists, or some positive combination of rows
// is zero. One linear programme yields whichever it is:
//
//	max t  subject to  a_k·w ≥ t, |w_j| ≤ 1
//	  =  min ‖Σ λ_k a_k‖₁  subject to  λ ≥ 0, Σ λ_k = 1.
//
// It is solved in floating point, and the answer is then proved in integers. If the
// proof fails, the programme is solved again in exact arithmetic.
package separate

import (
	"context"
	"errors"
	"math"
	"slices"
)

// ErrPrecision reports rows that can be separated, but only by a margin too small
// for weights of 15 decimal places.
var ErrPrecision = errors.New("weights exist, but they need more than 15 decimal places")

// Solution holds either weights or a clash.
type Solution struct {
	// Weights[j]/Scale lies in [-1, 1]. Scale is a power of ten.
	Weights []int64
	Scale   int64
	// Margin/Scale is the least a·w over the rows. It is positive.
	Margin int64
	// Clash lists, in order, rows that no weights satisfy together although they
	// satisfy every proper subset. It is nil when there are weights.
	Clash []int
}

// Solve finds the weights in [-1, 1] with the greatest margin, or a minimal clash.
// There must be at least one row. The rows have equal lengths of at most 4096,
// and entries -1, 0 or 1. A column of zeros gets the weight 0.
func Solve(ctx context.Context, rows [][]int8) (Solution, error) {
	if clash := PlainClash(rows); clash != nil {
		return Solution{Clash: clash}, nil
	}
	distinct, origin := withoutRepeats(rows)
	used := usedColumns(distinct)
	narrowed := make([][]int8, len(distinct))
	for k, row := range distinct {
		for _, j := range used {
			narrowed[k] = append(narrowed[k], row[j])
		}
	}
	solution, err := solveDistinct(ctx, narrowed)
	if solution.Weights != nil {
		weights := make([]int64, len(rows[0]))
		for i, j := range used {
			weights[j] = solution.Weights[i]
		}
		solution.Weights = weights
	}
	for i, k := range solution.Clash {
		solution.Clash[i] = origin[k]
	}
	return solution, err
}

func solveDistinct(ctx context.Context, rows [][]int8) (Solution, error) {
	weights, support, err := solveFloat(ctx, rows)
	if err != nil {
		return Solution{}, err
	}
	if solution, ok := roundWeights(rows, weights); ok {
		return solution, nil
	}
	if isMinimalClash(rows, support) {
		return Solution{Clash: support}, nil
	}
	weights, support, err = solveExact(ctx, rows)
	if err != nil || weights == nil {
		return Solution{Clash: support}, err
	}
	if solution, ok := roundWeights(rows, weights); ok {
		return solution, nil
	}
	return Solution{}, ErrPrecision
}

// PlainClash returns a zero row or two opposite rows, or nil if there are none.
// These are the clashes of Dayhoff & Palmadesso 1994, Lemmas L1 and L2.
func PlainClash(rows [][]int8) []int {
	first := make(map[string]int, len(rows))
	for k, row := range rows {
		same, opposite := key(row, 1), key(row, -1)
		if same == opposite {
			return []int{k}
		}
		if earlier, ok := first[opposite]; ok {
			return []int{earlier, k}
		}
		if _, ok := first[same]; !ok {
			first[same] = k
		}
	}
	return nil
}

func key(row []int8, sign int8) string {
	text := make([]byte, len(row))
	for j, a := range row {
		text[j] = byte(sign*a + 1)
	}
	return string(text)
}

// withoutRepeats returns the distinct rows, and where each first occurs.
func withoutRepeats(rows [][]int8) (distinct [][]int8, origin []int) {
	seen := make(map[string]bool, len(rows))
	for k, row := range rows {
		if name := key(row, 1); !seen[name] {
			seen[name] = true
			distinct, origin = append(distinct, row), append(origin, k)
		}
	}
	return distinct, origin
}

func usedColumns(rows [][]int8) (used []int) {
	for j := range rows[0] {
		if slices.ContainsFunc(rows, func(row []int8) bool { return row[j] != 0 }) {
			used = append(used, j)
		}
	}
	return used
}

// roundWeights rounds to 9 decimal places, or to more when the margin is small, and
// reports whether the rounded weights separate the rows in exact arithmetic.
func roundWeights(rows [][]int8, weights []float64) (Solution, bool) {
	if weights == nil || slices.ContainsFunc(weights, math.IsNaN) {
		return Solution{}, false
	}
	var s Solution
	for _, scale := range []int64{1e9, 1e12, 1e15} {
		s = Solution{Weights: make([]int64, len(weights)), Scale: scale, Margin: math.MaxInt64}
		for j, w := range weights {
			s.Weights[j] = int64(math.Round(max(-1, min(1, w)) * float64(scale)))
		}
		for _, row := range rows {
			s.Margin = min(s.Margin, Dot(row, s.Weights))
		}
		// Rounding moves a sum by at most half the width: a thousandth of this margin.
		if s.Margin >= 500*int64(len(weights)) {
			break
		}
	}
	return s, s.Margin > 0
}

// Dot returns Σ row[j]·weights[j].
func Dot(row []int8, weights []int64) int64 {
	var sum int64
	for j, a := range row {
		sum += int64(a) * weights[j]
	}
	return sum
}
