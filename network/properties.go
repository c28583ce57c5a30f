package network

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/spectrum"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Properties are measured on the couplings of one network.
type Properties struct {
	// Eta is Σ J_ij J_ji / Σ J_ij² over i ≠ j, and NaN if those couplings are all zero.
	Eta float64
	// Mean, SD and Density describe the couplings off the diagonal. Density is the share that are not zero.
	Mean, SD, Density float64
	// The norms include the diagonal: √(Σ J_ij²), the greatest Σ_j |J_ij| of a row, the greatest
	// Σ_i |J_ij| of a column, and the greatest |J_ij|.
	FrobeniusNorm, RowNorm, ColumnNorm, MaxNorm float64
}

// Properties measures the couplings in one pass.
func (n *Network) Properties(ctx context.Context) (Properties, error) {
	if n.gates.Links != nil {
		return n.linkProperties(), ctx.Err()
	}
	size, scale := n.Len(), n.scale()
	rows, columns := make([]float64, size), make([]float64, size)
	var sum, squares, products, nonzero, largest, diagonalSquares float64
	err := n.eachPair(ctx, scale, func(i, j int, a, b float64) {
		sum += a + b
		squares += float64(a*a) + float64(b*b)
		products += float64(2 * a * b)
		for _, v := range [2]float64{a, b} {
			if v != 0 {
				nonzero++
			}
		}
		a, b = math.Abs(a), math.Abs(b)
		rows[i], columns[j] = rows[i]+a, columns[j]+a
		rows[j], columns[i] = rows[j]+b, columns[i]+b
		if a > largest || b > largest {
			largest = max(a, b)
		}
	})
	if err != nil {
		return Properties{}, err
	}
	for i := range size {
		d := math.Abs(n.Coupling(i, i) / scale)
		rows[i], columns[i], largest = rows[i]+d, columns[i]+d, max(largest, d)
		diagonalSquares += float64(d * d)
	}
	count := float64(size) * float64(size-1)
	mean := sum / count
	return Properties{
		Eta:  products / squares,
		Mean: scale * mean, SD: scale * math.Sqrt(max(0, squares/count-float64(mean*mean))), Density: nonzero / count,
		FrobeniusNorm: scale * math.Sqrt(squares+diagonalSquares),
		RowNorm:       scale * slices.Max(rows), ColumnNorm: scale * slices.Max(columns), MaxNorm: scale * largest,
	}, nil
}

// scale returns a power of two near the largest coupling. Dividing by it is exact, and keeps squares in range.
func (n *Network) scale() float64 {
	_, exponent := math.Frexp(min(cmp.Or(n.model.Largest, 1), math.MaxFloat64))
	return math.Ldexp(1, exponent-1)
}

// units returns the value of the integer 1 in each row, divided by scale.
func (n *Network) units(scale float64) []float64 {
	units := make([]float64, n.Len())
	for i := range units {
		units[i] = n.model.Source.Unit(i) / scale
	}
	return units
}

// eachPair visits J_ij/scale and J_ji/scale for every i < j, tile by tile so that both stay in cache.
func (n *Network) eachPair(ctx context.Context, scale float64, visit func(i, j int, ij, ji float64)) error {
	const tile = 64
	w, units := n.gates.W, n.units(scale)
	for left := 0; left < w.N && ctx.Err() == nil; left += tile {
		for top := 0; top <= left; top += tile {
			for j := left; j < min(left+tile, w.N); j++ {
				for i := top; i < min(top+tile, j); i++ {
					visit(i, j, float64(float64(w.At(i, j))*units[i]), float64(float64(w.At(j, i))*units[j]))
				}
			}
		}
	}
	return ctx.Err()
}

// Spectrum holds the extreme eigenvalues of the couplings. One that did not converge is NaN.
type Spectrum struct {
	// Min and Max are the least and greatest real parts, and Radius is the greatest modulus.
	Min, Max, Radius float64
}

// Spectrum finds the extreme eigenvalues. For more than a few hundred neurons it uses Arnoldi's
// method, to a residual of 1e-7 of the radius, which takes some hundreds of passes over the matrix.
func (n *Network) Spectrum(ctx context.Context) (Spectrum, error) {
	return n.scaledSpectrum(ctx, nil)
}

// scaledSpectrum multiplies each row by a positive factor, unless there are none.
func (n *Network) scaledSpectrum(ctx context.Context, factors []float64) (Spectrum, error) {
	size, scale := n.Len(), n.scale()
	if err := fits(size, matrix.Bytes(size, n.model.Wide)+spectrum.Workspace(size)); err != nil {
		return Spectrum{}, err
	}
	if n.gates.Links != nil {
		return n.linkSpectrum(ctx)
	}
	symmetric, antisymmetric := true, true
	if err := n.eachPair(ctx, scale, func(_, _ int, a, b float64) {
		symmetric, antisymmetric = symmetric && a == b, antisymmetric && a == -b
	}); err != nil {
		return Spectrum{}, err
	}
	diagonal := make([]float64, size)
	for i := range diagonal {
		diagonal[i] = n.Coupling(i, i) / scale
		antisymmetric = antisymmetric && diagonal[i] == 0
	}
	sign := 0
	if symmetric {
		sign = 1
	} else if antisymmetric {
		sign = -1
	}

	units := n.units(scale)
	for i, factor := range factors {
		units[i], diagonal[i] = units[i]*factor, diagonal[i]*factor
	}
	var e spectrum.Extremes
	var err error
	if w := n.gates.W; w.Wide != nil {
		e, err = columnsOf(w.Wide, w.Stride, units, diagonal).Extremes(ctx, sign, machine.Threads())
	} else {
		e, err = columnsOf(w.Narrow, w.Stride, units, diagonal).Extremes(ctx, sign, machine.Threads())
	}
	return Spectrum{Min: scale * e.Min, Max: scale * e.Max, Radius: scale * e.Radius}, err
}

func columnsOf[T int16 | int64](entries []T, stride int, units, diagonal []float64) spectrum.Matrix[T] {
	return spectrum.Matrix[T]{Column: func(j int) []T { return entries[j*stride:] }, Scale: units, Diagonal: diagonal}
}
