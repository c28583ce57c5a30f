package network

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/spectrum"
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
	p, err := n.network.Properties(ctx)
	return Properties(p), err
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
	size := n.Len()
	if err := fits(size, matrix.Bytes(size, n.model.Wide)+spectrum.Workspace(size)); err != nil {
		return Spectrum{}, err
	}
	dense, err := n.network.Dense(ctx)
	if err != nil {
		return Spectrum{}, err
	}
	scale := dense.Scale()
	symmetric, antisymmetric := true, true
	if err := dense.EachPair(ctx, scale, func(_, _ int, a, b float64) {
		symmetric, antisymmetric = symmetric && a == b, antisymmetric && a == -b
	}); err != nil {
		return Spectrum{}, err
	}
	diagonal := make([]float64, size)
	for i := range diagonal {
		diagonal[i] = dense.Real(i, i) / scale
		antisymmetric = antisymmetric && diagonal[i] == 0
	}
	sign := 0
	if symmetric {
		sign = 1
	} else if antisymmetric {
		sign = -1
	}

	units := dense.Units(scale)
	for i, factor := range factors {
		units[i], diagonal[i] = units[i]*factor, diagonal[i]*factor
	}
	var e spectrum.Extremes
	if w := dense.W; w.Wide != nil {
		e, err = columnsOf(w.Wide, w.Stride, units, diagonal).Extremes(ctx, sign, n.host.Threads)
	} else {
		e, err = columnsOf(w.Narrow, w.Stride, units, diagonal).Extremes(ctx, sign, n.host.Threads)
	}
	return Spectrum{Min: scale * e.Min, Max: scale * e.Max, Radius: scale * e.Radius}, err
}

func columnsOf[T int16 | int64](entries []T, stride int, units, diagonal []float64) spectrum.Matrix[T] {
	return spectrum.Matrix[T]{Column: func(j int) []T { return entries[j*stride:] }, Scale: units, Diagonal: diagonal}
}
