package separate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

const (
	// nudge is the size of the amounts added to the right-hand side. Rows of ±1 make
	// nearly every vertex degenerate, and the simplex method can then circle for ever.
	nudge = 1e-10
	// tolerance is the size below which a pivot, a cost or a λ counts as zero.
	tolerance = 1e-9
)

// solveFloat returns approximate best weights, and the rows that have λ > 0. Nothing
// about them is proved. Both are nil if round-off defeats the method.
//
// lp.Simplex factorises the basis afresh at every step, which costs d³. So it is
// started from the basis that d² tableau updates have reached, and has only to take the
// steps that their accumulated round-off has hidden.
func solveFloat(ctx context.Context, rows [][]int8) (weights []float64, support []int, err error) {
	p := newProgramme(rows)
	start := p.nudgedTableau()
	basis, err := p.warmStart(ctx, mat.DenseCopyOf(start))
	if basis == nil {
		return nil, nil, err
	}
	a := start.Slice(0, p.d+1, 0, p.variables())
	costs := start.RawRowView(p.d + 1)[:p.variables()]
	rhs := mat.Col(nil, p.variables(), start)[:p.d+1]
	if basis = optimalBasis(costs, a, rhs, basis); basis == nil {
		return nil, nil, nil
	}
	weights, support = p.vertex(a, costs, basis)
	return weights, support, nil
}

func (p programme) nudgedTableau() *mat.Dense {
	t := mat.NewDense(p.d+2, p.variables()+1, nil)
	random := rand.New(rand.NewPCG(1, 1)) // Any fixed, irregular amounts will do.
	for line := range p.d + 2 {
		cells := t.RawRowView(line)
		for column := range cells {
			cells[column] = float64(p.entry(line, column))
		}
		if line < p.d {
			cells[p.variables()] = nudge * (1 + random.Float64())
		}
	}
	return t
}

// warmStart pivots the tableau t until no cost is negative, and returns the basis, or
// nil if it loses its way.
func (p programme) warmStart(ctx context.Context, t *mat.Dense) ([]int, error) {
	basis := p.startBasis()
	for line, column := range basis {
		pivot(t, line, column)
	}
	costs := t.RawRowView(p.d + 1)[:p.variables()]
	for range 200 * (p.d + 10) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		column := floats.MinIdx(costs)
		if costs[column] > -tolerance {
			return basis, nil
		}
		leaving, least := -1, math.Inf(1)
		for line := range basis {
			cells := t.RawRowView(line)
			if ratio := cells[p.variables()] / cells[column]; cells[column] > tolerance && ratio < least {
				leaving, least = line, ratio
			}
		}
		if leaving < 0 {
			break
		}
		pivot(t, leaving, column)
		basis[leaving] = column
	}
	return nil, nil
}

func pivot(t *mat.Dense, line, column int) {
	source := t.RawRowView(line)
	floats.Scale(1/source[column], source)
	for other := range t.RawMatrix().Rows {
		if cells := t.RawRowView(other); other != line && cells[column] != 0 {
			floats.AddScaled(cells, -cells[column], source)
			cells[column] = 0
		}
	}
}

// optimalBasis runs lp.Simplex from a basis, and returns the one that it ends on, or nil.
func optimalBasis(costs []float64, a mat.Matrix, rhs []float64, start []int) (basis []int) {
	defer func() {
		// lp.Simplex panics when round-off makes the starting basis look infeasible.
		if recover() != nil {
			basis = nil
		}
	}()
	_, x, err := lp.Simplex(costs, a, rhs, tolerance, start)
	if err != nil {
		return nil
	}
	for column, value := range x {
		if value != 0 {
			basis = append(basis, column)
		}
	}
	if len(basis) != len(start) {
		return nil
	}
	return basis
}

// vertex returns the weights and the support of λ at a basis, without the nudge.
func (p programme) vertex(a mat.Matrix, costs []float64, basis []int) (weights []float64, support []int) {
	size := len(basis)
	columns, basicCosts := mat.NewDense(size, size, nil), mat.NewVecDense(size, nil)
	for i, column := range basis {
		columns.SetCol(i, mat.Col(nil, column, a))
		basicCosts.SetVec(i, costs[column])
	}
	rhs := mat.NewVecDense(size, nil)
	rhs.SetVec(p.d, 1)

	var lu mat.LU
	var x, multipliers mat.VecDense
	lu.Factorize(columns)
	if lu.SolveVecTo(&x, false, rhs) != nil || lu.SolveVecTo(&multipliers, true, basicCosts) != nil {
		return nil, nil
	}
	for i, column := range basis {
		if column < p.m && x.AtVec(i) > tolerance {
			support = append(support, column)
		}
	}
	slices.Sort(support)
	weights = multipliers.RawVector().Data[:p.d]
	floats.Scale(-1, weights)
	return weights, support
}
