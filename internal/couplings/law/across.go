package law

import (
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/simd"
)

// Across draws for the replicas of a fleet, one in each lane. It serves one goroutine.
type Across struct {
	law   *Pairwise
	tier  simd.Tier
	tiles []acrossTile
	// places are the two blocks of each tile, and draws their words for First, Second and Copy.
	places  []uint64
	draws   [3][]simd.Lanes
	streams simd.Streams
}

// acrossTile is the pairs of 2 neurons from i on with 8 neurons from j on.
type acrossTile struct {
	i, j     int
	rounding *[2]simd.Lattices
}

// NewAcross returns a maker of fleets. The law must be undiluted, with at most simd.MaxFleetN neurons.
func (p *Pairwise) NewAcross(tier simd.Tier) *Across {
	a, kinds := &Across{law: p, tier: tier}, map[[2]simd.Lattices]*[2]simd.Lattices{}
	a.streams.Key = philox.New(p.Seed, philox.First, p.N, 0).Key
	for i := 0; i < p.N; i += 2 {
		for j := 0; j <= i; j += 8 {
			rounding := p.newRounding(func(k int) (_, _ int) { return i + k/128, j + k/32%4*2 + k%2 })
			if kinds[*rounding] == nil {
				kinds[*rounding] = rounding
			}
			a.tiles = append(a.tiles, acrossTile{i, j, kinds[*rounding]})
			a.places = append(a.places, simd.Place(i, j/8), simd.Place(i+1, j/8))
		}
	}
	for purpose := range a.draws {
		a.draws[purpose] = simd.NewLanes(4 * len(a.places))
	}
	return a
}

// Choose gives a lane a replica.
func (a *Across) Choose(lane int, replica int64) {
	a.streams.Tags[0][lane], a.streams.Tags[1][lane] = philox.Tags(philox.First, a.law.N, replica)
}

// Draw is simd.Tier.DrawAcross on the replicas' streams.
func (a *Across) Draw(dst []simd.Lanes, purpose philox.Purpose, places []uint64) {
	a.tier.DrawAcross(dst, &a.streams, purpose, places)
}

// Fill overwrites dst with the replicas' matrices.
func (a *Across) Fill(dst *simd.Matrices) {
	var drawn [len(a.draws)]bool
	draw := func(_ *simd.Tile, purpose philox.Purpose) {
		if !drawn[purpose] {
			a.Draw(a.draws[purpose], purpose, a.places)
			drawn[purpose] = true
		}
	}
	dst.Clear()
	for k, t := range a.tiles {
		room := pairTiles{simd.TileOf(a.draws[0][8*k:]), simd.TileOf(a.draws[1][8*k:]), simd.TileOf(a.draws[2][8*k:])}
		ij, ji := a.law.combine(a.tier, room, draw, func(tile, partner *simd.Tile, purpose philox.Purpose) {
			draw(tile, purpose)
			a.tier.Shape(tile, partner, a.law.Shape == Gaussian, a.law.Scale[purpose], &t.rounding[purpose])
		})
		dst.Add(t.i, t.j, ij, ji)
	}
}
