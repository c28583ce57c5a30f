package spectrum

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	tolerance = 1e-7 // on a Ritz pair's residual, relative to the spectral radius
	restarts  = 60

	// The edge of a random matrix's spectrum is crowded all the way round. A small
	// basis would lose the outermost eigenvalue and settle on one of its neighbours.
	generalBasis   = 200
	symmetricBasis = 60
)

// Workspace returns the bytes that Extremes needs for a matrix of order n.
func Workspace(n int) uint64 { return uint64(n) * generalBasis * 2 * 8 }

// A krylov holds the decomposition A Vᵀ = Vᵀ H, where the rows of V are
// orthonormal and both V and H have one row more than the k columns of H in use.
type krylov struct {
	v, h *mat.Dense
	k    int
}

// arnoldi runs Arnoldi's method with thick restarts on the operator apply.
func arnoldi(ctx context.Context, n, sign int, apply func(y, x []float64)) (Extremes, error) {
	size := generalBasis
	edges := []func(complex128) float64{
		cmplx.Abs,
		func(z complex128) float64 { return real(z) },
		func(z complex128) float64 { return -real(z) },
	}
	if sign != 0 {
		size = symmetricBasis
	}
	if sign < 0 {
		edges = edges[:1]
	}
	d := krylov{v: mat.NewDense(size+1, n, nil), h: mat.NewDense(size+1, size, nil)}
	start, random := d.v.RawRowView(0), rand.New(rand.NewPCG(1, 1))
	for i := range start {
		start[i] = random.Float64() - 0.5
	}
	floats.Scale(1/floats.Norm(start, 2), start)

	found := [3]float64{math.NaN(), math.NaN(), math.NaN()}
	for range restarts {
		for d.k < size && ctx.Err() == nil && d.extend(apply) {
		}
		var eigen mat.Eigen
		if ctx.Err() != nil || !eigen.Factorize(d.h.Slice(0, d.k, 0, d.k), mat.EigenRight) {
			break
		}
		var vectors mat.CDense
		eigen.VectorsTo(&vectors)
		values := eigen.Values(nil)

		ranks, converged := make([][]int, len(edges)), true
		for e, edge := range edges {
			ranks[e] = rank(values, edge)
			best := ranks[e][0]
			residual := d.h.At(d.k, d.k-1) * cmplx.Abs(vectors.At(d.k-1, best))
			if found[e] = edge(values[best]); residual > tolerance*cmplx.Abs(values[ranks[0][0]]) {
				found[e], converged = math.NaN(), false
			}
		}
		if converged {
			break
		}
		d.restart(values, &vectors, ranks)
	}
	return Extremes{Radius: found[0], Max: found[1], Min: -found[2]}, ctx.Err()
}

// extend adds a vector to the basis. It reports false when the basis spans an
// invariant subspace, which from a random start holds every distinct eigenvalue.
func (d *krylov) extend(apply func(y, x []float64)) bool {
	w := d.v.RawRowView(d.k + 1)
	apply(w, d.v.RawRowView(d.k))
	before := floats.Norm(w, 2)
	for range 2 { // the second pass removes what rounding left
		for i := 0; i <= d.k; i++ {
			c := floats.Dot(w, d.v.RawRowView(i))
			floats.AddScaled(w, -c, d.v.RawRowView(i))
			d.h.Set(i, d.k, d.h.At(i, d.k)+c)
		}
	}
	d.k++
	norm := floats.Norm(w, 2)
	if norm <= 1e-11*before {
		return false
	}
	d.h.Set(d.k, d.k-1, norm)
	floats.Scale(1/norm, w)
	return true
}

// rank orders the Ritz values by falling score, taking one of each conjugate pair.
func rank(values []complex128, score func(complex128) float64) []int {
	var order []int
	for i, z := range values {
		if imag(z) >= 0 {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(score(values[b]), score(values[a])) })
	return order
}

// restart shrinks the basis to the half spanned by the best Ritz vectors of each edge.
func (d *krylov) restart(values []complex128, vectors *mat.CDense, ranks [][]int) {
	m, k := d.k, 0
	wanted, taken := mat.NewDense(m, m, nil), make([]bool, m)
	for place := 0; k < m/2; place++ {
		for _, order := range ranks {
			j := order[place]
			if taken[j] {
				continue
			}
			taken[j] = true
			for i := range m {
				wanted.Set(i, k, real(vectors.At(i, j)))
				wanted.Set(i, k+1, imag(vectors.At(i, j)))
			}
			if k++; imag(values[j]) != 0 {
				k++
			}
		}
	}
	var qr mat.QR
	var full, v, h, last mat.Dense
	qr.Factorize(wanted.Slice(0, m, 0, k))
	qr.QTo(&full)
	q := full.Slice(0, m, 0, k)
	_, n := d.v.Dims()
	v.Mul(q.T(), d.v.Slice(0, m, 0, n))
	h.Product(q.T(), d.h.Slice(0, m, 0, m), q)
	last.Mul(d.h.Slice(m, m+1, 0, m), q)

	d.v.Copy(&v)
	d.v.SetRow(k, d.v.RawRowView(m))
	d.h.Zero()
	d.h.Copy(&h)
	copy(d.h.RawRowView(k), last.RawRowView(0))
	d.k = k
}
