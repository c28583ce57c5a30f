package law

import (
	"context"
	"math"
	"math/bits"
	"sync"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// onGraph is a law whose couplings lie on the edges of a random graph.
//
// The pair i > j has block j of row i of the Edge stream. Its 16-bit draws 0, 1 and 2 are the First,
// Second and Copy of a Pairwise law, and its 32-bit draws 2 and 3 dilute J_ij and J_ji. A directed
// graph has no pairs. Its edges are numbered row by row, and take their values from the First stream, 2^16 to a row.
type onGraph struct {
	wiring    adjacency.Wiring
	dropBelow uint64
	// At most one of these is set. Without either, every coupling is 1.
	pairwise *Pairwise
	patterns pattern.Source

	unit, largest float64
	// parts holds the First and Second value for each draw.
	parts func() *[2][1 << 16]int16
}

// OnGraph returns a fully connected law confined to the edges of a graph, or nil if it cannot be. The
// mean degree K takes the place of N in the scale of Gaussian and Hebb couplings.
func OnGraph(full Source, w adjacency.Wiring) Source {
	g := &onGraph{wiring: w, unit: 1, largest: 1}
	switch full := full.(type) {
	case ferro:
		g.dropBelow = full.dropBelow
	case *Hebb:
		g.dropBelow, g.patterns, g.unit, g.largest = full.dropBelow, full.Patterns, 1/w.Degree, float64(full.Patterns.Count)/w.Degree
	case *Pairwise:
		if g.dropBelow, g.pairwise, g.unit = full.DropBelow, full, full.unit; full.Shape == Gaussian {
			g.unit = 1 / (gaussianSigma * math.Sqrt(w.Degree))
			g.largest = matrix.MaxNarrow * g.unit
		}
		if w.Kind == adjacency.Directed && full.Shape == Gaussian {
			g.pairwise = &Pairwise{Shape: Gaussian, Scale: [2]uint16{gaussianSigma << 16 / simd.QuantileSigma}}
		}
		g.parts = sync.OnceValue(func() *[2][1 << 16]int16 {
			parts := new([2][1 << 16]int16)
			for draw := range 1 << 16 {
				parts[0][draw], parts[1][draw] = g.part(0, uint16(draw)), g.part(1, uint16(draw))
			}
			return parts
		})
	default:
		return nil
	}
	return g
}

func (g *onGraph) Traits() Traits {
	return Traits{Rounded: g.pairwise != nil && g.pairwise.Shape != Sign, Largest: g.largest}
}

func (g *onGraph) Unit(int) float64 { return g.unit }

func (g *onGraph) Extent() Extent {
	symmetric := g.pairwise == nil || !g.pairwise.Negative && g.pairwise.CopyBelow == 1<<16 && (g.pairwise.Shape != Gaussian || g.pairwise.Scale[1] == 0)
	return Extent{
		Edges: g.wiring.Edges(), RowSum: math.Round(g.largest/g.unit) * float64(g.wiring.MostInputs()),
		Symmetric: symmetric && g.dropBelow == 0 && g.wiring.Kind != adjacency.Directed,
	}
}

// part returns the First or Second value of a draw. The couplings are odd, so that no edge is lost by rounding.
func (g *onGraph) part(k int, draw uint16) int16 {
	return g.pairwise.part(k, g.pairwise.latticesOn(lattice{2, 1})[k], draw)
}

// coupling is the definition of J_ij on the edge of some number.
func (g *onGraph) coupling(replica int64, patterns []state.Bits, i, j, number int) int64 {
	stream := g.stream(philox.Edge, replica)
	row, block, side := max(i, j), min(i, j), 0
	if i < j {
		side = 1
	}
	draw := func(k int) uint16 { return stream.Uint16(row, 8*block+k) }
	switch {
	case uint64(stream.Uint32(row, 4*block+2+side)) < g.dropBelow:
		return 0
	case g.pairwise != nil && g.wiring.Kind == adjacency.Directed:
		return int64(g.part(0, g.stream(philox.First, replica).Uint16(number>>16, number%(1<<16))))
	case g.pairwise != nil:
		var pair [2]int16
		pair[0], pair[1] = g.pairwise.join(g.part(0, draw(0)), g.part(1, draw(1)), draw(2))
		return int64(pair[side])
	case len(patterns) == 0:
		return 1
	}
	sum := 0
	for _, xi := range patterns {
		sum += pattern.Sign(xi, i) * pattern.Sign(xi, j)
	}
	return int64(sum)
}

func (g *onGraph) stream(purpose philox.Purpose, replica int64) philox.Stream {
	return philox.New(g.wiring.Seed, purpose, g.wiring.N, replica)
}

func (g *onGraph) Plain(ctx context.Context, dst *matrix.Matrix, replica int64) error {
	var graph adjacency.Lists
	if err := g.wiring.Draw(ctx, simd.Portable, nil, &graph, replica); err != nil {
		return err
	}
	clear(dst.Narrow)
	patterns := g.patterns.All(replica)
	for i := 0; i < dst.N && ctx.Err() == nil; i++ {
		for k, j := range graph.Columns(i) {
			dst.Set(i, int(j), g.coupling(replica, patterns, i, int(j), int(graph.Starts[i])+k))
		}
	}
	return ctx.Err()
}

func (g *onGraph) Filler(host Host) Filler { return fillerOf(g, host) }

func (g *onGraph) Lister(host Host, wide bool) Lister {
	const band = 4096 // rows for one thread
	return func(ctx context.Context, dst *adjacency.Lists, replica int64) error {
		if err := g.wiring.Draw(ctx, host.Tier, host.Idle, dst, replica); err != nil {
			return err
		}
		n, memories := g.wiring.N, g.memories(replica)
		dst.Self, dst.Narrow = 0, adjacency.Resized(dst.Narrow, len(dst.Others))
		err := host.Idle.Share(ctx, (n+band-1)/band, 8*band*int(g.wiring.Degree+1), func() func(int) {
			return func(task int) { g.weigh(host.Tier, dst, replica, memories, task*band, min(task*band+band, n)) }
		})
		if wide {
			dst.Wide = adjacency.Resized(dst.Wide, len(dst.Others))
			scale(dst.Wide, dst.Narrow, 1)
			dst.Narrow = nil
		}
		return err
	}
}

// memories returns each neuron's entries in all the patterns, as whole words.
func (g *onGraph) memories(replica int64) []uint64 {
	words := state.Words(g.patterns.Count)
	table := make([]uint64, words*g.wiring.N)
	var xi state.Bits
	for mu := range g.patterns.Count {
		xi = g.patterns.PatternIn(xi, replica, mu)
		for i := range uint(g.wiring.N) {
			table[int(i)*words+mu/64] |= xi[i/64] >> (i % 64) & 1 << (mu % 64)
		}
	}
	return table
}

// weigh gives the rows from first up to end their couplings.
func (g *onGraph) weigh(tier simd.Tier, dst *adjacency.Lists, replica int64, memories []uint64, first, end int) {
	switch words := state.Words(g.patterns.Count); {
	case words > 0:
		for i := first; i < end; i++ {
			own, weights := memories[i*words:][:words], dst.Narrow[dst.Starts[i]:]
			for k, j := range dst.Columns(i) {
				sum := g.patterns.Count
				for w, other := range memories[int(j)*words:][:words] {
					sum -= 2 * bits.OnesCount64(own[w]^other)
				}
				weights[k] = int16(sum)
			}
		}
	case g.pairwise == nil:
		ones := dst.Narrow[dst.Starts[first]:dst.Starts[end]]
		for done := copy(ones, []int16{1}); done < len(ones); done *= 2 {
			copy(ones[done:], ones[:done])
		}
	case !g.drawsPairs():
		g.drawSingles(tier, dst.Narrow, g.stream(philox.First, replica), int(dst.Starts[first]), int(dst.Starts[end]))
	}
	if g.drawsPairs() || g.dropBelow > 0 {
		g.drawPairs(tier, dst, g.stream(philox.Edge, replica), first, end)
	}
}

func (g *onGraph) drawsPairs() bool { return g.pairwise != nil && g.wiring.Kind != adjacency.Directed }

// drawSingles gives the edges of a directed graph from first up to end their values.
func (g *onGraph) drawSingles(tier simd.Tier, weights []int16, stream philox.Stream, first, end int) {
	var draws [8 * len(simd.FirstPlaces)]uint16
	values := &g.parts()[0]
	for from := first - first%len(draws); from < end; from += len(draws) {
		tier.Draw(draws[:], stream, simd.FirstPlaces[:], simd.Place(from>>16, from%(1<<16)/8))
		some := weights[max(from, first):min(from+len(draws), end)]
		for k, draw := range draws[max(first-from, 0):][:len(some)] {
			some[k] = values[draw]
		}
	}
}

// drawPairs is the part of weigh that needs the pairs' draws.
func (g *onGraph) drawPairs(tier simd.Tier, dst *adjacency.Lists, stream philox.Stream, i, end int) {
	const batch = 256
	var places [batch]uint64
	var sides [batch]uint8
	var draws [8 * batch]uint16
	for place, last := int(dst.Starts[i]), int(dst.Starts[end]); place < last; place += batch {
		weights := dst.Narrow[place:min(place+batch, last)]
		for k, j := range dst.Others[place:][:len(weights)] {
			for place+k >= int(dst.Starts[i+1]) {
				i++
			}
			places[k], sides[k] = simd.Place(max(i, int(j)), min(i, int(j))), uint8(uint(i-int(j))>>63)
		}
		tier.Draw(draws[:], stream, places[:(len(weights)+31)&^31], 0)
		if p := g.pairwise; g.drawsPairs() {
			parts := g.parts()
			for k := range weights {
				d := (*[3]uint16)(draws[8*k:])
				ij, ji := p.join(parts[0][d[0]], parts[1][d[1]], d[2])
				weights[k] = ij + (ji-ij)&-int16(sides[k])
			}
		}
		for k := 0; g.dropBelow > 0 && k < len(weights); k++ {
			if d := draws[8*k+4+2*int(sides[k]):]; uint64(d[0])|uint64(d[1])<<16 < g.dropBelow {
				weights[k] = 0
			}
		}
	}
}
