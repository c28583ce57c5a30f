package threshold

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// Properties makes each pair once, strip by strip. Its sums are exact until their last step.
func (n *regeneratedNetwork) Properties(ctx context.Context) (family.Properties, error) {
	size, host := n.Model.N, n.method.host
	rows, columns := make([]atomic.Int64, size), make([]atomic.Int64, size) // Σ|J| of each
	sums := make([]simd.Moments, (size+law.StripRows-1)/law.StripRows)
	err := host.Idle.Share(ctx, len(sums), size*law.StripRows, func() func(int) {
		strips := n.method.source.newStrips(n.Network)
		return func(strip int) { sums[strip] = n.measureStrip(ctx, strips, strip*law.StripRows, rows, columns) }
	})
	var sum, squares, products, nonzero, diagonalSquares float64
	var largest, rowNorm, columnNorm int64
	for _, m := range sums {
		sum, squares, products, nonzero = sum+float64(m.Sum), squares+float64(m.Square), products+float64(m.Product), nonzero+float64(m.Nonzero)
		largest = max(largest, m.Largest)
	}
	for i := range size {
		own := n.Coupling(i, i)
		own = max(own, -own)
		diagonalSquares += float64(float64(own) * float64(own))
		largest, rowNorm, columnNorm = max(largest, own), max(rowNorm, rows[i].Load()+own), max(columnNorm, columns[i].Load()+own)
	}
	return family.Totals{
		Sum: sum, Squares: squares, Products: products, Nonzero: nonzero, DiagonalSquares: diagonalSquares,
		RowNorm: float64(rowNorm), ColumnNorm: float64(columnNorm), Largest: float64(largest),
	}.Properties(size, n.Model.Source.Unit(0)), err
}

// measureStrip sums over the pairs of a strip's neurons with those of higher numbers.
func (n *regeneratedNetwork) measureStrip(ctx context.Context, strips law.Strips, top int, rows, columns []atomic.Int64) (total simd.Moments) {
	const mostColumns = 1 << 12
	tier, size := n.method.host.Tier, n.Model.N
	var magnitudes simd.Tile
	for first := top; first < size && ctx.Err() == nil; first += mostColumns {
		var inputs, outputs [law.StripRows]int32
		for j := first; j < min(first+mostColumns, size); j++ {
			column, row := strips.Pairs(j, top)
			from := tier.Moments(&magnitudes, column, row)
			tier.Accumulate(&inputs, &magnitudes)
			to := tier.Moments(&magnitudes, row, column)
			tier.Accumulate(&outputs, &magnitudes)
			columns[j].Add(from.Magnitude)
			rows[j].Add(to.Magnitude)
			total.Add(from)
			total.Add(to)
		}
		for k := range min(law.StripRows, size-top) {
			rows[top+k].Add(int64(inputs[k]))
			columns[top+k].Add(int64(outputs[k]))
		}
	}
	return total
}

// Stabilities needs patterns, and so Hebb couplings.
func (n *regeneratedNetwork) Stabilities(ctx context.Context, _ family.Host, states []state.Bits) ([][]float64, error) {
	m, self := n.method.source.(memories), n.Model.Self
	squares, fields, gammas := n.rowSquares(ctx, m), make([]int64, n.Model.N), make([][]float64, len(states))
	for mu := 0; mu < len(states) && ctx.Err() == nil; mu++ {
		m.multiply(ctx, fields, n.patterns, states[mu], true)
		gammas[mu] = make([]float64, len(fields))
		for i, field := range fields {
			gammas[mu][i] = float64(field*int64(pattern.Sign(states[mu], i))+self) / math.Sqrt(float64(max(squares[i]+self*self, 1)))
		}
	}
	return gammas, ctx.Err()
}

// mostSummedPatterns bounds the random patterns of a network too large to store, for which rowSquares sums.
const mostSummedPatterns = 1024

// rowSquares returns Σ_j J_ij² without the diagonal, which is Σ_μ ξ_i^μ Σ_j J_ij ξ_j^μ. That costs a
// step for each pattern. Where it would take hours, and the patterns are random and unbiased, every row
// gets the mean (N − 1) P, from which rows differ by a share of about √(2/N).
func (n *regeneratedNetwork) rowSquares(ctx context.Context, m memories) []int64 {
	p := m.Patterns
	if p.N > matrix.MaxN && p.Count > mostSummedPatterns && p.Bias == 0 && p.Given == nil {
		return slices.Repeat([]int64{int64(p.N-1) * int64(p.Count)}, p.N)
	}
	squares, fields := make([]int64, p.N), make([]int64, p.N)
	var xi state.Bits
	for mu := 0; mu < p.Count && ctx.Err() == nil; mu++ {
		xi = p.PatternIn(xi, n.replica, mu)
		m.multiply(ctx, fields, n.patterns, xi, true)
		for i, field := range fields {
			squares[i] += field * int64(pattern.Sign(xi, i))
		}
	}
	return squares
}
