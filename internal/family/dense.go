package family

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/learn"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Dense is a network whose couplings are a full matrix.
type Dense struct {
	Model *model.Model
	// W is J, plus 1 on the diagonal for the neurons in Kept.
	W *matrix.Matrix
	// Kept marks the neurons for which the threshold family folds "keep the state at a tie" into W.
	Kept state.Bits
}

// NewDense returns a network without couplings.
func NewDense(m *model.Model) *Dense {
	return &Dense{Model: m, W: matrix.New(m.N, m.Wide), Kept: state.New(m.N)}
}

// Coupling implements Network.
func (d *Dense) Coupling(i, j int) int64 {
	if i == j && d.Kept.Get(i) {
		return d.W.At(i, i) - 1
	}
	return d.W.At(i, j)
}

// Real returns J_ij in real units.
func (d *Dense) Real(i, j int) float64 { return float64(d.Coupling(i, j)) * d.Model.Source.Unit(i) }

// Dense implements Network.
func (d *Dense) Dense(context.Context) (*Dense, error) { return d, nil }

// Stabilities implements Network.
func (d *Dense) Stabilities(ctx context.Context, host Host, states []state.Bits) ([][]float64, error) {
	return learn.Stabilities(ctx, host.Tier, host.Threads, d.W, d.Kept, states)
}

// Properties is network.Properties.
type Properties struct {
	Eta, Mean, SD, Density                      float64
	FrobeniusNorm, RowNorm, ColumnNorm, MaxNorm float64
}

// Properties measures the couplings in one pass.
func (d *Dense) Properties(ctx context.Context) (Properties, error) {
	return Measure(ctx, d.Model, d.Coupling, d.EachPair)
}

// Measure returns the properties of a network, given its Coupling and an equal of Dense.EachPair.
func Measure(ctx context.Context, m *model.Model, coupling func(i, j int) int64,
	eachPair func(context.Context, float64, func(i, j int, ij, ji float64)) error,
) (Properties, error) {
	size, scale := m.N, scaleOf(m)
	rows, columns := make([]float64, size), make([]float64, size)
	var sum, squares, products, nonzero, largest, diagonalSquares float64
	err := eachPair(ctx, scale, func(i, j int, a, b float64) {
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
		own := math.Abs(float64(float64(coupling(i, i))*m.Source.Unit(i)) / scale)
		rows[i], columns[i], largest = rows[i]+own, columns[i]+own, max(largest, own)
		diagonalSquares += float64(own * own)
	}
	return Totals{
		Sum: sum, Squares: squares, Products: products, Nonzero: nonzero, DiagonalSquares: diagonalSquares,
		RowNorm: slices.Max(rows), ColumnNorm: slices.Max(columns), Largest: largest,
	}.Properties(size, scale), nil
}

// Totals are the sums from which Properties follow. The first four are over J_ij with i ≠ j.
type Totals struct {
	Sum, Squares, Products, Nonzero               float64
	DiagonalSquares, RowNorm, ColumnNorm, Largest float64
}

// Properties returns those of n neurons whose couplings were summed in a unit.
func (t Totals) Properties(n int, unit float64) Properties {
	count := float64(n) * float64(n-1)
	mean := t.Sum / count
	return Properties{
		Eta:  t.Products / t.Squares,
		Mean: unit * mean, SD: unit * math.Sqrt(max(0, t.Squares/count-float64(mean*mean))), Density: t.Nonzero / count,
		FrobeniusNorm: unit * math.Sqrt(t.Squares+t.DiagonalSquares),
		RowNorm:       unit * t.RowNorm, ColumnNorm: unit * t.ColumnNorm, MaxNorm: unit * t.Largest,
	}
}

// Scale returns a power of two near the largest coupling. Dividing by it is exact, and keeps squares in range.
func (d *Dense) Scale() float64 { return scaleOf(d.Model) }

func scaleOf(m *model.Model) float64 {
	_, exponent := math.Frexp(min(cmp.Or(m.Largest, 1), math.MaxFloat64))
	return math.Ldexp(1, exponent-1)
}

// Units returns the value of the integer 1 in each row, divided by scale.
func (d *Dense) Units(scale float64) []float64 {
	units := make([]float64, d.W.N)
	for i := range units {
		units[i] = d.Model.Source.Unit(i) / scale
	}
	return units
}

// PairTile is the side of the tiles of EachPair.
const PairTile = 64

// EachPair visits J_ij/scale and J_ji/scale for every i < j, tile by tile so that both stay in cache.
func (d *Dense) EachPair(ctx context.Context, scale float64, visit func(i, j int, ij, ji float64)) error {
	const tile = PairTile
	w, units := d.W, d.Units(scale)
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
