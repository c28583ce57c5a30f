package links

import (
	"context"
	"math/bits"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// batch is the number of blocks that are drawn together.
const batch = 256

// Filler is the fast equal of Wiring.Plain, for one goroutine.
type Filler struct {
	wiring  Wiring
	tier    simd.Tier
	counter *Counter
	draws   []uint16
	places  []uint64
	// For each block of a batch that is still undecided: its connections whose draws have so far
	// equalled the bound, and its place in the matrix.
	open   [batch][2]uint64
	target [batch]uint32
}

// Filler returns a filler that uses a tier's kernels.
func (w Wiring) Filler(tier simd.Tier) *Filler {
	blocks := max(batch, wholeDraws((w.FanIn+3)/4))
	return &Filler{wiring: w, tier: tier, counter: NewCounter(w.N, tier), draws: matrix.Aligned[uint16](8 * blocks), places: make([]uint64, blocks)}
}

// wholeDraws rounds a number of blocks up to what simd.Draw takes.
func wholeDraws(blocks int) int { return (blocks + 7) &^ 7 }

// Fill overwrites dst with a replica's connections.
func (f *Filler) Fill(ctx context.Context, dst *Matrix, replica int64) error {
	w := f.wiring
	for s := range strips(w.N) {
		if err := ctx.Err(); err != nil {
			return err
		}
		strip, rows := dst.strip(s), min(stripRows, w.N-s*stripRows)
		clear(strip)
		switch {
		case w.Given != nil:
			copy(strip, w.Given.strip(s))
		case w.FanIn > 0:
			f.chooseInputs(strip, s*stripRows, rows, philox.New(w.Seed, philox.FanIn, w.N, replica))
		default:
			f.drawStrip(strip, s*stripRows, rows, philox.New(w.Seed, philox.Link, w.N, replica))
		}
	}
	if w.FanIn > 0 {
		dst.planes = planesFor(w.FanIn)
	} else {
		f.counter.trim(dst)
	}
	return nil
}

// chooseInputs gives a fixed number of inputs to each of a strip's neurons.
func (f *Filler) chooseInputs(strip []uint64, first, rows int, stream philox.Stream) {
	n, fanIn := f.wiring.N, f.wiring.FanIn
	inputs, places := state.New(n), f.places[:wholeDraws((fanIn+3)/4)]
	for block := range places {
		places[block] = simd.Place(0, block)
	}
	for row := range uint(rows) {
		f.tier.Draw(f.draws, stream, places, simd.Place(first+int(row), 0))
		clear(inputs)
		words, bit := strip[row/64:], uint64(1)<<(row%64)
		for k := range fanIn {
			draw := f.draws[2*k:][:2]
			words[simd.StripWords*pick(inputs, uint(n-fanIn+k), uint32(draw[0])|uint32(draw[1])<<16)] |= bit
		}
	}
}

// drawStrip draws each connection of a strip on its own.
func (f *Filler) drawStrip(strip []uint64, first, rows int, stream philox.Stream) {
	var exist [simd.StripWords]uint64
	for k := range state.Words(rows) {
		exist[k] = ^uint64(0)
	}
	exist[state.Words(rows)-1] = state.LastMask(rows)
	count := 0
	for j := range f.wiring.N {
		for g := 0; g*blockRows < rows; g++ {
			f.places[count] = simd.Place(j, drawBits*(first/blockRows+g))
			f.open[count], f.target[count] = [2]uint64(exist[2*g:]), uint32(j*simd.StripWords+2*g)
			if count++; count == batch {
				f.decide(strip, count, stream)
				count = 0
			}
		}
	}
	f.decide(strip, count, stream)
}

// decide compares the draws of a batch with the bound, bit by bit, and drops each block as soon as
// all its connections are decided.
func (f *Filler) decide(strip []uint64, count int, stream philox.Stream) {
	below := f.wiring.Below
	if below == 1<<drawBits {
		for k, at := range f.target[:count] {
			copy(strip[at:], f.open[k][:])
		}
		return
	}
	// Hardly a block is decided by fewer bits than this.
	const firstDrop = 5
	// A draw that has equalled the bound up to its last set bit is not below it.
	for b := 0; b < drawBits-bits.TrailingZeros32(uint32(below)) && count > 0; b++ {
		f.tier.Draw(f.draws, stream, f.places[:wholeDraws(count)], simd.Place(0, b))
		if below>>(drawBits-1-b)&1 == 0 {
			for k := range f.open[:count] {
				low, high := f.block(k)
				f.open[k][0] &^= low
				f.open[k][1] &^= high
			}
		} else {
			for k, at := range f.target[:count] {
				low, high := f.block(k)
				open, out := &f.open[k], strip[at:][:2]
				out[0], out[1] = out[0]|open[0]&^low, out[1]|open[1]&^high
				open[0], open[1] = open[0]&low, open[1]&high
			}
		}
		if b >= firstDrop {
			count = f.dropDecided(count)
		}
	}
}

func (f *Filler) block(k int) (low, high uint64) {
	d := (*[8]uint16)(f.draws[8*k:])
	return uint64(d[0]) | uint64(d[1])<<16 | uint64(d[2])<<32 | uint64(d[3])<<48,
		uint64(d[4]) | uint64(d[5])<<16 | uint64(d[6])<<32 | uint64(d[7])<<48
}

func (f *Filler) dropDecided(count int) (kept int) {
	places := (*[batch]uint64)(f.places)
	for k, open := range f.open[:count] {
		f.open[kept], f.target[kept], places[kept] = open, f.target[k], places[k]
		undecided := open[0] | open[1]
		kept += int((undecided | -undecided) >> 63)
	}
	return kept
}
