// Package spectrum finds the extreme eigenvalues of a square matrix.
package spectrum

import (
	"context"
	"math"
	"math/cmplx"
	"sync"

	"gonum.org/v1/gonum/mat"
)

// denseLimit is the largest matrix whose whole spectrum is computed. That takes
// a fraction of a second, and cannot be interrupted.
const denseLimit = 384

// Extremes are the edges of a spectrum. One that did not converge is NaN.
type Extremes struct {
	Min, Max float64 // the least and greatest real parts
	Radius   float64 // the greatest modulus
}

// A Matrix has the entries Scale[i] · Column(j)[i] off its Diagonal.
type Matrix[T int16 | int64 | float64] struct {
	Column   func(j int) []T
	Scale    []float64
	Diagonal []float64
}

func (m Matrix[T]) at(i, j int) float64 {
	if i == j {
		return m.Diagonal[i]
	}
	return m.Scale[i] * float64(m.Column(j)[i])
}

// Extremes finds the edges of the spectrum. sign is 1 for a matrix known to be
// symmetric, -1 for an antisymmetric one, and otherwise 0.
func (m Matrix[T]) Extremes(ctx context.Context, sign, threads int) (Extremes, error) {
	core, values, err := m.peel(ctx)
	if err != nil {
		return Extremes{}, err
	}
	e := Extremes{Min: math.Inf(1), Max: math.Inf(-1)}
	if len(core) > denseLimit {
		if e, err = arnoldi(ctx, len(core), sign, m.product(ctx, core, threads)); err != nil {
			return Extremes{}, err
		}
	} else if len(core) > 0 {
		values = append(values, m.dense(core)...)
	}
	for _, z := range values {
		e.Min, e.Max, e.Radius = min(e.Min, real(z)), max(e.Max, real(z)), max(e.Radius, cmplx.Abs(z))
	}
	if sign < 0 {
		e.Min, e.Max = 0, 0
	}
	return e, nil
}

// peel removes, repeatedly, each index whose row or column is zero off the
// diagonal; its diagonal entry is an eigenvalue. Such feed-forward parts make a
// matrix defective, and iteration would find large eigenvalues that it lacks.
func (m Matrix[T]) peel(ctx context.Context) (core []int, values []complex128, err error) {
	n := len(m.Scale)
	inRow, inColumn, gone := make([]int, n), make([]int, n), make([]bool, n)
	for j := 0; j < n && ctx.Err() == nil; j++ {
		for i, w := range m.Column(j)[:n] {
			if w != 0 && i != j {
				inRow[i]++
				inColumn[j]++
			}
		}
	}
	for before := -1; before < len(values); {
		before = len(values)
		for k := 0; k < n && ctx.Err() == nil; k++ {
			if gone[k] || inRow[k] > 0 && inColumn[k] > 0 {
				continue
			}
			gone[k], values = true, append(values, complex(m.at(k, k), 0))
			for i, w := range m.Column(k)[:n] {
				if w != 0 {
					inRow[i]--
				}
				if m.Column(i)[k] != 0 {
					inColumn[i]--
				}
			}
		}
	}
	for k := range n {
		if !gone[k] {
			core = append(core, k)
		}
	}
	return core, values, ctx.Err()
}

// dense returns all eigenvalues of the submatrix on core.
func (m Matrix[T]) dense(core []int) []complex128 {
	a := mat.NewDense(len(core), len(core), nil)
	a.Apply(func(i, j int, _ float64) float64 { return m.at(core[i], core[j]) }, a)
	var eigen mat.Eigen
	if !eigen.Factorize(a, mat.EigenNone) {
		return []complex128{cmplx.NaN()}
	}
	return eigen.Values(nil)
}

// product returns the multiplication by the transpose of the submatrix on core,
// which has the same eigenvalues and reads each column in order.
func (m Matrix[T]) product(ctx context.Context, core []int, threads int) func(y, x []float64) {
	scaled := make([]float64, len(m.Scale))
	share := (len(core) + 4*threads - 1) / (4 * threads) * 4
	return func(y, x []float64) {
		for k, i := range core {
			scaled[i] = m.Scale[i] * x[k]
		}
		var wg sync.WaitGroup
		for first := 0; first < len(core); first += share {
			wg.Go(func() {
				for k := first; k < min(first+share, len(core)) && ctx.Err() == nil; k += 4 {
					column := func(d int) []T { return m.Column(core[min(k+d, len(core)-1)]) }
					sums := dot4(scaled, column(0), column(1), column(2), column(3))
					copy(y[k:], sums[:])
				}
			})
		}
		wg.Wait()
		for k := 0; k < len(core) && ctx.Err() == nil; k++ {
			i := core[k]
			y[k] += (m.Diagonal[i] - m.Scale[i]*float64(m.Column(i)[i])) * x[k]
		}
	}
}

// dot4 takes four dot products at once, which hides the latency of each sum.
func dot4[T int16 | int64 | float64](x []float64, a, b, c, d []T) [4]float64 {
	a, b, c, d = a[:len(x)], b[:len(x)], c[:len(x)], d[:len(x)]
	var p, q, r, s float64
	for i, v := range x {
		p += v * float64(a[i])
		q += v * float64(b[i])
		r += v * float64(c[i])
		s += v * float64(d[i])
	}
	return [4]float64{p, q, r, s}
}
