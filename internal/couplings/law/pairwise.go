package law

import (
	"context"
	"math"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/simd"
)

// Shape is the distribution of one coupling of a Pairwise law.
type Shape int

// The shapes.
const (
	Gaussian Shape = iota
	Uniform
	Sign
)

const (
	gaussianSigma = 4096 // the standard deviation of a Gaussian coupling, as an integer
	uniformBound  = 8192 // the integer that stands for a uniform coupling of 1
)

// Pairwise draws each pair (J_ij, J_ji) independently, with correlation η and a zero diagonal
// (Nützel 1991, eqs. 1 and 2). Its fields are all that a device needs to make the same matrices.
type Pairwise struct {
	N     int
	Seed  uint64
	Shape Shape
	// Scale multiplies the magnitudes of the First and Second draws, in units of 1/65536.
	Scale [2]uint16
	// Negative is η < 0. A Gaussian's A then carries the parity in place of S, and a copy is negated.
	Negative bool
	// CopyBelow is |η|·2^16. For the other shapes, J_ji copies ±J_ij when its Copy draw is below it.
	CopyBelow uint32
	// DropBelow is the dilution times 2^32.
	DropBelow uint64

	unit, largest float64
}

func newPairwise(p Params, shape Shape, unit, largest float64) *Pairwise {
	return &Pairwise{
		N: p.N, Seed: p.Seed, Shape: shape, Negative: p.Eta < 0,
		Scale:     [2]uint16{uniformBound, uniformBound},
		CopyBelow: uint32(math.Round(math.Abs(p.Eta) * (1 << 16))),
		DropBelow: dropBelow(p.Dilution),
		unit:      unit, largest: largest,
	}
}

// newGaussian gives couplings of variance 1/N.
func newGaussian(p Params) (Source, error) {
	unit := 1 / (gaussianSigma * math.Sqrt(float64(p.N)))
	law := newPairwise(p, Gaussian, unit, matrix.MaxNarrow*unit)
	for k, variance := range [2]float64{(1 + p.Eta) / 2, (1 - p.Eta) / 2} {
		law.Scale[k] = uint16(math.Round(math.Sqrt(variance) * (gaussianSigma << 16 / simd.QuantileSigma)))
	}
	return law, nil
}

// newUniform gives couplings on [−1, 1], as in Dayhoff and Palmadesso 1994.
func newUniform(p Params) (Source, error) { return newPairwise(p, Uniform, 1.0/uniformBound, 1), nil }

// newSign gives couplings of ±1.
func newSign(p Params) (Source, error) { return newPairwise(p, Sign, 1, 1), nil }

// Traits implements Source.
func (p *Pairwise) Traits() Traits {
	// A sum of an odd number of ±1 is odd.
	tieFree := p.DropBelow == 0 && (p.Shape != Sign || p.N%2 == 0)
	brief := !p.Negative && p.CopyBelow >= 3<<14 && p.DropBelow == 0
	return Traits{TieFree: tieFree, Rounded: p.Shape != Sign, Brief: brief, Largest: p.largest}
}

// Unit implements Source.
func (p *Pairwise) Unit(int) float64 { return p.unit }

// lattices returns the lattices of the First and Second values of the pair i > j.
func (p *Pairwise) lattices(i, j int) [2]lattice { return p.latticesOn(parity(p.N, i, j)) }

// latticesOn returns those of a pair whose couplings are to lie on l.
func (p *Pairwise) latticesOn(l lattice) [2]lattice {
	switch {
	case p.Shape == Sign:
		return [2]lattice{{0, 1}, {0, 1}}
	case p.Shape == Uniform:
		return [2]lattice{l, l}
	case p.Negative:
		return [2]lattice{{l.Step, 0}, l}
	}
	return [2]lattice{l, {l.Step, 0}}
}

// Pair returns J_ij and J_ji for i > j, before dilution. It is the definition of these laws.
func (p *Pairwise) Pair(replica int64, i, j int) (ij, ji int16) {
	var draws pairDraws
	for purpose := range philox.Purpose(len(draws)) {
		if p.uses(purpose) {
			draws[purpose] = philox.New(p.Seed, purpose, p.N, replica).Uint16(i, j)
		}
	}
	return p.pairOf(i, j, draws)
}

// pairDraws holds a pair's draws, by purpose.
type pairDraws [philox.Copy + 1]uint16

// uses reports whether the draws of a purpose can change a pair.
func (p *Pairwise) uses(purpose philox.Purpose) bool {
	if purpose == philox.Copy {
		return p.Shape != Gaussian
	}
	return p.Scale[purpose] != 0
}

func (p *Pairwise) pairOf(i, j int, draws pairDraws) (ij, ji int16) {
	on := p.lattices(i, j)
	return p.join(p.part(0, on[0], draws[philox.First]), p.part(1, on[1], draws[philox.Second]), draws[philox.Copy])
}

// part returns a pair's First value for k = 0, and its Second for k = 1.
func (p *Pairwise) part(k int, on lattice, draw uint16) int16 {
	magnitude := draw
	if p.Shape == Gaussian {
		magnitude = simd.Quantile(draw)
	}
	return signed(on.round(simd.MulHigh(magnitude, p.Scale[k])), draw)
}

// join makes a pair's couplings from its two values and its Copy draw.
func (p *Pairwise) join(first, second int16, copyDraw uint16) (ij, ji int16) {
	switch {
	case p.Shape == Gaussian:
		return first + second, first - second
	case uint32(copyDraw) >= p.CopyBelow:
		return first, second
	case p.Negative:
		return first, -first
	}
	return first, first
}

// Plain implements Source.
func (p *Pairwise) Plain(ctx context.Context, dst *matrix.Matrix, replica int64) error {
	for i := range p.N {
		if err := ctx.Err(); err != nil {
			return err
		}
		dst.Set(i, i, 0)
		for j := range i {
			ij, ji := p.Pair(replica, i, j)
			dst.Set(i, j, int64(ij))
			dst.Set(j, i, int64(ji))
		}
	}
	return dilutePlain(ctx, dst, philox.New(p.Seed, philox.Dilution, p.N, replica), p.DropBelow)
}
