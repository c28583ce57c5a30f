package simd

import (
	"context"
	"math"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

// Panels is an integer matrix laid out for products with real vectors. A panel is as many rows as a
// tier can sum in its registers, and its columns lie one after another.
//
// The float64 of a narrow entry has 32 low bits of zero, so a word holds the high halves of two
// columns. That halves the traffic, and a shift or a mask gives each entry back exactly.
type Panels struct {
	// Norms holds each row's Σ_j |W_ij|, summed by rising j.
	Norms []float64

	tier    Tier
	wide    bool
	columns int   // rounded up to a pair
	firsts  []int // the first row of each panel, and the end of the last
	words   []uint64
	upwards bool
}

// panelVectors is the greatest number of sums that a kernel keeps in registers.
const panelVectors = 10

// PaddedReals rounds n up to the length of the vectors that the kernels on reals take.
func PaddedReals(n int) int { return (n + 7) &^ 7 }

// PanelBytes bounds the size of the panels of a matrix.
func PanelBytes(n int, wide bool) uint64 {
	entries := uint64(PaddedReals(n)) * uint64(PaddedReals(n))
	if wide {
		return 8 * entries
	}
	return 4 * entries
}

// NewPanels returns room for a matrix of order n.
func (t Tier) NewPanels(n int, wide bool) *Panels {
	p := &Panels{Norms: matrix.Aligned[float64](PaddedReals(n)), tier: t, wide: wide, columns: n + n%2}
	lanes := 4
	if t == AVX512 {
		lanes = 8
	}
	vectors := (n + lanes - 1) / lanes
	count := (vectors + panelVectors - 1) / panelVectors
	for k := range count + 1 {
		p.firsts = append(p.firsts, k*vectors/count*lanes)
	}
	p.words = matrix.Aligned[uint64](vectors * lanes * p.rowWords())
	return p
}

func (p *Panels) rowWords() int {
	if p.wide {
		return p.columns
	}
	return p.columns / 2
}

func (p *Panels) panel(k int) (first, end int, words []uint64) {
	first, end = p.firsts[k], p.firsts[k+1]
	return first, end, p.words[first*p.rowWords() : end*p.rowWords()]
}

// Load copies a matrix.
func (p *Panels) Load(ctx context.Context, w *matrix.Matrix) error {
	clear(p.Norms)
	for k := 0; k < len(p.firsts)-1 && ctx.Err() == nil; k++ {
		first, end, words := p.panel(k)
		norms := p.Norms[first:end]
		if !p.wide {
			p.tier.pairColumns(words, norms, w.Narrow[first:(p.columns-1)*w.Stride+end], w.Stride)
			continue
		}
		for j := range p.columns {
			for i, entry := range w.Wide[j*w.Stride:][first:end] {
				words[j*len(norms)+i] = math.Float64bits(float64(entry))
				norms[i] += math.Abs(float64(entry))
			}
		}
	}
	return ctx.Err()
}

func pairColumnsPortable(words []uint64, norms []float64, w []int16, stride int) {
	for j := 0; len(words) > 0; j, words = j+2, words[len(norms):] {
		for i := range norms {
			even, odd := float64(w[j*stride+i]), float64(w[(j+1)*stride+i])
			words[i] = math.Float64bits(even)>>32 | math.Float64bits(odd)
			norms[i] += math.Abs(even) + math.Abs(odd)
		}
	}
}

// Multiply sets dst to W x. Each row is one chain of fused multiply-adds, by rising column. Both
// vectors are padded with zeros.
func (p *Panels) Multiply(dst, x []float64) { p.MultiplyAll([][]float64{dst}, [][]float64{x}) }

// MultiplyAll does Multiply on each of some vectors, which use each panel while it is in cache.
func (p *Panels) MultiplyAll(dst, x [][]float64) {
	// Beginning with the panel that came last finds it still in the cache.
	p.upwards = !p.upwards
	for count, turn := len(p.firsts)-1, 0; turn < count; turn++ {
		k := turn
		if p.upwards {
			k = count - 1 - turn
		}
		first, end, words := p.panel(k)
		v := 0
		for ; p.tier >= AVX2 && v+4 <= len(x); v += 4 {
			p.multiplyFour(dst[v:v+4], x[v:v+4], first, end, words)
		}
		for ; v < len(x); v++ {
			if p.wide {
				p.tier.sumWhole(dst[v][first:end], words, x[v][:p.columns])
			} else {
				p.tier.sumHalves(dst[v][first:end], words, x[v][:p.columns])
			}
		}
	}
}

// multiplyFour takes a panel in even parts, each as high as leaves registers for the sums of four vectors.
func (p *Panels) multiplyFour(dst, x [][]float64, first, end int, words []uint64) {
	lanes, most := 4, 3
	if p.tier == AVX512 {
		lanes, most = 8, 5
	}
	for v := range 4 {
		_, _ = dst[v][end-1], x[v][p.columns-1]
	}
	vectors := (end - first) / lanes
	for part, parts := 0, (vectors+most-1)/most; part < parts; part++ {
		top, bottom := part*vectors/parts*lanes, (part+1)*vectors/parts*lanes
		p.tier.sumFour(dst, x, words[top:], first+top, bottom-top, end-first, p.columns, p.wide)
	}
}

// sumFourPortable sets some rows of four products, from row top on. A line of the words has height entries.
func sumFourPortable(dst, x [][]float64, words []uint64, top, rows, height, columns int, wide bool) {
	for k := range 4 * rows {
		v, i, sum := k/rows, k%rows, 0.0
		for j, factor := range x[v][:columns] {
			var entry uint64
			if wide {
				entry = words[j*height+i]
			} else {
				entry = words[j/2*height+i] >> (j % 2 * 32) << 32
			}
			sum = math.FMA(math.Float64frombits(entry), factor, sum)
		}
		dst[v][top+i] = sum
	}
}

func sumWholePortable(dst []float64, words []uint64, x []float64) {
	clear(dst)
	for j, v := range x {
		for i, word := range words[j*len(dst):][:len(dst)] {
			dst[i] = math.FMA(math.Float64frombits(word), v, dst[i])
		}
	}
}

func sumHalvesPortable(dst []float64, words []uint64, x []float64) {
	clear(dst)
	for j := range len(x) / 2 {
		even, odd := x[2*j], x[2*j+1]
		for i, word := range words[j*len(dst):][:len(dst)] {
			sum := math.FMA(math.Float64frombits(word<<32), even, dst[i])
			dst[i] = math.FMA(math.Float64frombits(word&^math.MaxUint32), odd, sum)
		}
	}
}
