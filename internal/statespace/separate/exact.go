package separate

import (
	"context"
	"math/big"
	"slices"
)

// exactTableau is a matrix of fractions with one positive denominator. Pivoting keeps
// the numerators whole, since each is a minor of the first matrix (Bareiss's method).
type exactTableau struct {
	cells       [][]big.Int
	denominator big.Int
}

func newExactTableau(lines, columns int, entry func(line, column int) int8) *exactTableau {
	t := &exactTableau{cells: make([][]big.Int, lines)}
	t.denominator.SetInt64(1)
	for line := range t.cells {
		t.cells[line] = make([]big.Int, columns)
		for column := range columns {
			t.cells[line][column].SetInt64(int64(entry(line, column)))
		}
	}
	return t
}

// pivot makes a column the unit vector of a line.
func (t *exactTableau) pivot(line, column int) {
	source := t.cells[line]
	if source[column].Sign() < 0 {
		for c := range source {
			source[c].Neg(&source[c])
		}
	}
	var factor, left, right big.Int
	for other, cells := range t.cells {
		if other == line {
			continue
		}
		factor.Set(&cells[column])
		for c := range cells {
			left.Mul(&cells[c], &source[column])
			left.Sub(&left, right.Mul(&factor, &source[c]))
			cells[c].QuoRem(&left, &t.denominator, &right)
		}
	}
	t.denominator.Set(&source[column])
}

// isMinimalClash reports whether the chosen rows have exactly one linear dependence,
// with every coefficient positive. Then no weights satisfy them all, and the rows of
// any proper subset are independent, so that some weights satisfy those.
func isMinimalClash(rows [][]int8, chosen []int) bool {
	last := len(chosen) - 1
	if last < 0 {
		return false
	}
	t := newExactTableau(len(rows[0]), len(chosen), func(line, column int) int8 { return rows[chosen[column]][line] })
	for column := range last {
		offset := slices.IndexFunc(t.cells[column:], func(cells []big.Int) bool { return cells[column].Sign() != 0 })
		if offset < 0 {
			return false
		}
		t.cells[column], t.cells[column+offset] = t.cells[column+offset], t.cells[column]
		t.pivot(column, column)
	}
	// The last column now writes the last row in terms of the others.
	for line, cells := range t.cells {
		if cells[last].Sign() != -int(indicator(line < last)) {
			return false
		}
	}
	return true
}

// solveExact runs the simplex method in integers. It returns the best weights, rounded
// to float64, or else a clash, which is minimal because it is the support of a vertex.
func solveExact(ctx context.Context, rows [][]int8) (weights []float64, clash []int, err error) {
	p := newProgramme(rows)
	t := newExactTableau(p.d+2, p.variables()+1, p.entry)
	start := p.startBasis()
	for line, column := range start {
		t.pivot(line, column)
	}
	basis, costs, rhs := slices.Clone(start), t.cells[p.d+1], p.variables()
	order := append([]int{rhs}, start...)
	for costs[rhs].Sign() != 0 {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		column := 0
		for c := range rhs {
			if costs[c].Cmp(&costs[column]) < 0 {
				column = c
			}
		}
		if costs[column].Sign() >= 0 {
			return t.weights(p), nil, nil
		}
		line := t.leavingLine(column, order)
		t.pivot(line, column)
		basis[line] = column
	}
	for line, column := range basis {
		if column < p.m && t.cells[line][rhs].Sign() > 0 {
			clash = append(clash, column)
		}
	}
	slices.Sort(clash)
	return nil, clash, nil
}

// leavingLine is the ratio test. It breaks ties by the later columns of order, which
// is the lexicographic rule, so no basis comes twice. The programme is bounded, so some
// line qualifies.
func (t *exactTableau) leavingLine(column int, order []int) int {
	best := -1
	var left, right big.Int
	for line, cells := range t.cells[:len(t.cells)-1] {
		if cells[column].Sign() <= 0 {
			continue
		}
		if best < 0 {
			best = line
			continue
		}
		for _, c := range order {
			sign := left.Mul(&cells[c], &t.cells[best][column]).Cmp(right.Mul(&t.cells[best][c], &cells[column]))
			if sign < 0 {
				best = line
			}
			if sign != 0 {
				break
			}
		}
	}
	return best
}

// weights reads w_j from the reduced cost of u_j, which is 1 + w_j.
func (t *exactTableau) weights(p programme) []float64 {
	weights := make([]float64, p.d)
	for j := range weights {
		numerator := new(big.Int).Sub(&t.cells[p.d+1][p.m+j], &t.denominator)
		weights[j], _ = new(big.Rat).SetFrac(numerator, &t.denominator).Float64()
	}
	return weights
}
