package simd

import "github.com/gpusim/gpusim/internal/couplings/matrix"

// MaxCascadeN is the size of the largest network that a Cascade holds.
const MaxCascadeN = 128

// Cascade makes sequential updates of a small network with a narrow matrix. It decides four neurons
// at a time and adds their columns whether they flipped or not, so no branch depends on the state.
type Cascade struct {
	tier    Tier
	n, rows int
	// pairs holds columns 2k and 2k+1 interleaved, for each k in turn.
	pairs []int16
	// inner holds, for each neuron, its outputs to the later ones of its four, and zeros for the others.
	inner []int32
	// firing is −1 for each firing neuron, and else 0.
	firing []int32
}

// NewCascade returns a cascade for networks of n ≤ MaxCascadeN neurons.
func (t Tier) NewCascade(n int) *Cascade {
	rows := (n + 15) &^ 15
	return &Cascade{
		tier: t, n: n, rows: rows,
		pairs: matrix.Aligned[int16](rows * rows), inner: matrix.Aligned[int32](4 * rows), firing: matrix.Aligned[int32](rows),
	}
}

// Build copies a network's matrix.
func (c *Cascade) Build(w *matrix.Matrix) {
	c.tier.interleave(c.pairs, w.Narrow, w.Stride, c.rows)
	for first := 0; first < c.n; first += 4 {
		inner, block := (*[16]int32)(c.inner[4*first:]), w.Narrow[first*w.Stride+first:]
		a, b := (*[4]int16)(block), (*[4]int16)(block[w.Stride:])
		inner[1], inner[2], inner[3] = int32(a[1]), int32(a[2]), int32(a[3])
		inner[6], inner[7], inner[11] = int32(b[2]), int32(b[3]), int32(block[2*w.Stride+3])
	}
}

// Steps is given states laid one after another, and fills each but the first with the successor of
// the one before. It takes the gaps of the first state, and leaves those of the last.
func (c *Cascade) Steps(gaps []int32, states []uint64) {
	for i := range c.n {
		c.firing[i] = -int32(states[i>>6] >> (i & 63) & 1)
	}
	words := (c.n + 63) / 64
	clear(states[words:])
	c.tier.cascade(states[words:], words, gaps[:c.rows], c.firing[:(c.n+3)&^3], c.pairs, c.inner)
}

func interleavePortable(pairs, w []int16, stride, rows int) {
	for j := range rows {
		for i, v := range w[j*stride:][:rows] {
			pairs[j&^1*rows+2*i+j&1] = v
		}
	}
}

// cascadePortable sets the bits of the firing neurons in each state, which is zero on entry.
func cascadePortable(states []uint64, words int, gaps, firing []int32, pairs []int16, _ []int32) {
	for ; len(states) >= words; states = states[words:] {
		for j, was := range firing {
			firing[j] = gaps[j] >> 31
			states[j>>6] |= uint64(firing[j]&1) << (j & 63)
			if weight := firing[j] - was; weight != 0 {
				column := pairs[j&^1*len(gaps)+j&1:]
				for i := range gaps {
					gaps[i] += weight * int32(column[2*i])
				}
			}
		}
	}
}
