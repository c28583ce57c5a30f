package simd

import (
	"math"
	"math/bits"
	"unsafe"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

// The kernels here estimate a real matrix in 16 bits. The last bits of their real sums vary with the
// tier, so those serve only in bounds that allow for round-off.

// Extent returns a bound on the magnitudes of some values, which is at most a millionth too great, or a
// denormal number for zeros. It is NaN if any value is not finite. single says that none has more
// digits than a float32.
func (t Tier) Extent(values []float64) (bound float64, single bool) {
	whole := len(values) &^ 3
	high, joined := extentPortable(values[whole:])
	if whole > 0 {
		h, j := t.extent(values[:whole])
		high, joined = max(high, h), joined|j
	}
	return math.Float64frombits(high<<32 | math.MaxUint32), joined&(1<<29-1) == 0
}

// extentPortable returns the greatest high half of the magnitudes, and all their bits joined.
func extentPortable(values []float64) (high, joined uint64) {
	for _, v := range values {
		magnitude := math.Float64bits(v) &^ (1 << 63)
		high, joined = max(high, magnitude), joined|magnitude
	}
	return high >> 32, joined
}

// A Rounder writes real rows into a narrow matrix.
type Rounder struct {
	tier        Tier
	band, spare []int16 // TileSide rows each
	tile        Tile
}

// NewRounder returns a rounder for matrices like w.
func (t Tier) NewRounder(w *matrix.Matrix) *Rounder {
	return &Rounder{tier: t, band: matrix.Aligned[int16](TileSide * w.Stride), spare: matrix.Aligned[int16](TileSide * w.Stride)}
}

// Round makes row i of w the integers nearest to scale times some values, which must fit. Rows come in
// order, and w is complete after the last. It returns the sums of the integers, of what the products have
// above them, and of the magnitudes of that.
func (r *Rounder) Round(w *matrix.Matrix, i int, values []float64, scale float64) (rounded, left, leftSize float64) {
	row, whole := r.band[i%TileSide*w.Stride:][:len(values)], len(values)&^3
	if whole > 0 {
		rounded, left, leftSize = r.tier.roundRow(row, values[:whole], scale)
	}
	if whole < len(values) {
		a, b, c := roundRowPortable(row[whole:], values[whole:], scale)
		rounded, left, leftSize = rounded+a, left+b, leftSize+c
	}
	if i%TileSide == TileSide-1 || i == w.N-1 {
		clear(r.band[(i%TileSide+1)*w.Stride:])
		r.store(w, i-i%TileSide)
	}
	return rounded, left, leftSize
}

func (r *Rounder) store(w *matrix.Matrix, top int) {
	type line = [TileSide]int16
	extent := (TileSide-1)*w.Stride + TileSide
	for j := 0; j < w.N; j += TileSide {
		for i := range TileSide {
			*(*line)(unsafe.Pointer(&r.tile[i*TileSide])) = line(r.band[i*w.Stride+j:])
		}
		r.tier.mirror(w.Narrow[j*w.Stride+top:][:extent], r.spare[:extent], w.Stride, &r.tile, &r.tile, false)
	}
}

func roundRowPortable(dst []int16, values []float64, scale float64) (rounded, left, leftSize float64) {
	for j, v := range values {
		x := float64(v * scale)
		whole := math.RoundToEven(x)
		dst[j] = int16(whole)
		rounded, left, leftSize = rounded+whole, left+(x-whole), leftSize+math.Abs(x-whole)
	}
	return rounded, left, leftSize
}

// SumFiring sums the values of the neurons that fire in s, which has no more neurons than there are values.
func (t Tier) SumFiring(values []float64, s []uint64) (sum float64) {
	whole := len(values) &^ 31
	if whole > 0 {
		sum = t.sumFiring(values[:whole], s)
	}
	if whole < len(values) {
		sum += sumFiringPortable(values[whole:], []uint64{s[whole/64] >> (whole % 64)})
	}
	return sum
}

func sumFiringPortable(values []float64, s []uint64) (sum float64) {
	for first := 0; first < len(values); first += 64 {
		for word := s[first/64] & (1<<min(len(values)-first, 64) - 1); word != 0; word &= word - 1 {
			sum += values[first+bits.TrailingZeros64(word)]
		}
	}
	return sum
}

// Within sets bit i of marks if 0 ≤ gaps[i] < windows[i], and reports whether it set any. The number of
// gaps is a positive multiple of 32, and bits beyond it must be clear.
func (t Tier) Within(marks []uint64, gaps, windows []int32) bool {
	return t.within(marks[:(len(gaps)+63)/64], gaps, windows[:len(gaps)]) != 0
}

func withinPortable(marks []uint64, gaps, windows []int32) (found uint64) {
	clear(marks)
	for i, gap := range gaps {
		if uint32(gap) < uint32(windows[i]) {
			marks[i/64] |= 1 << (i % 64)
			found |= 1 << (i % 32)
		}
	}
	return found
}
