package links

import (
	"context"

	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Wiring is a law of connections. Any neuron may be its own input, as in the sums of Minai and Levy.
type Wiring struct {
	N    int
	Seed uint64
	// Below is 2^32 times the probability of each connection.
	Below uint64
	// FanIn, if positive, is instead the number of inputs of each neuron.
	FanIn int
	// Given, if set, is instead the matrix of every replica.
	Given *Matrix
}

// A connection has a draw of 32 bits, spread over as many blocks of the stream, so that one block
// settles a bit for 128 connections. Nine blocks or so decide them all.
const (
	drawBits  = 32
	blockRows = 128
)

// Plain calls connect for each connection j → i of a replica, by the law's definition.
func (w Wiring) Plain(ctx context.Context, replica int64, connect func(i, j int)) error {
	inputs := state.New(w.N)
	for i := 0; i < w.N && ctx.Err() == nil; i++ {
		has := func(j int) bool { return w.drawn(replica, i, j) }
		switch {
		case w.Given != nil:
			has = func(j int) bool { return w.Given.Has(i, j) }
		case w.FanIn > 0:
			Choose(inputs, w.N, w.FanIn, philox.New(w.Seed, philox.FanIn, w.N, replica), uint32(i))
			has = inputs.Get
		}
		for j := range w.N {
			if has(j) {
				connect(i, j)
			}
		}
	}
	return ctx.Err()
}

// drawn reports whether the draw of j → i is below w.Below. Its bit b, from the most significant
// on, is bit i%128 of block 32·(i/128) + b in row j.
func (w Wiring) drawn(replica int64, i, j int) bool {
	if w.Below == 1<<drawBits {
		return true
	}
	stream := philox.New(w.Seed, philox.Link, w.N, replica)
	for b := range drawBits {
		block := stream.Block(uint32(j), uint32(drawBits*(i/blockRows)+b))
		if bit, bound := uint64(block[i%blockRows/32]>>(i%32)&1), w.Below>>(drawBits-1-b)&1; bit != bound {
			return bit < bound
		}
	}
	return false
}

// Choose writes a uniformly random set of count among n neurons, by Floyd's method, from the first
// count 32-bit draws of a row.
func Choose(dst state.Bits, n, count int, stream philox.Stream, row uint32) {
	clear(dst)
	var block [4]uint32
	for k := range count {
		if k%4 == 0 {
			block = stream.Block(row, uint32(k/4))
		}
		pick(dst, uint(n-count+k), block[k%4])
	}
}

// pick adds one of the neurons up to last to a set: a random one, or last if that one is taken.
func pick(set state.Bits, last uint, draw uint32) uint {
	j := uint(uint64(draw) * uint64(last+1) >> 32)
	j += (last - j) & -uint(set[j/64]>>(j%64)&1)
	set[j/64] |= 1 << (j % 64)
	return j
}
