package simd

import (
	"math/rand/v2"
	"testing"

	"github.com/gpusim/gpusim/internal/numeric/philox"
)

func TestDrawsDownAColumnAreThoseOfTheStream(t *testing.T) {
	for _, n := range []int{300, 1 << 20} {
		stream, top := philox.New(7, philox.Second, n, 1<<35), (n-1)/StripRows*StripRows
		var ts Tiles
		ts.Set(stream, 0)
		for _, tier := range Tiers() {
			var words Words
			var tile Tile
			tier.DrawDown(&words, &ts, top, 33)
			for position := range 8 {
				tier.Halves(&tile, &words, position)
				for row, got := range tile {
					if want := stream.Uint16(top+row, 8*33+position); got != want {
						t.Fatalf("%v, N = %d, row %d, position %d: got %d, want %d", tier, n, row, position, got, want)
					}
				}
			}
		}
	}
}

func TestShapeEqualsValues(t *testing.T) {
	stream := philox.New(3, philox.First, 100, 5)
	var ts Tiles
	var lattices Lattices
	ts.Set(stream, 100)
	for k := range tileSize {
		lattices.Set(k, 1, 0xfffe, uint16(k%2))
	}
	for _, tier := range Tiers() {
		for _, gaussian := range []bool{false, true} {
			var got, want [2]Tile
			got[1][9], want[1][9] = 77, 77
			tier.DrawTile(&got[0], stream, 48, 16)
			tier.Shape(&got[0], &got[1], gaussian, 20000, &lattices)
			if Portable.Values(&want[0], &want[1], &ts, 48, 16, gaussian, 20000, &lattices); got != want {
				t.Errorf("%v differs, with gaussian = %v", tier, gaussian)
			}
			tier.DrawTile(&got[0], stream, 48, 16)
			tier.Shape(&got[0], nil, gaussian, 20000, &lattices)
			if Portable.Values(&want[0], nil, &ts, 48, 16, gaussian, 20000, &lattices); got != want {
				t.Errorf("%v differs without a partner, with gaussian = %v", tier, gaussian)
			}
		}
	}
}

func TestSumsOverAStrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, draw := range []func() int64{
		func() int64 { return random.Int64N(65533) - 32766 },
		func() int64 { return random.Int64N(3) - 1 },
		func() int64 { return 32766 },
		func() int64 { return -32513 },
	} {
		var tile, other, wantMagnitudes Tile
		var want Moments
		var wantSums [StripRows]int32
		for k := range tile {
			x, y := draw(), draw()
			tile[k], other[k], wantMagnitudes[k], wantSums[k] = uint16(x), uint16(y), uint16(max(x, -x)), int32(x+y)
			want.Add(Moments{x, max(x, -x), min(x*x, 1), x * x, x * y, max(x, -x)})
		}
		for _, tier := range Tiers() {
			var magnitudes Tile
			var sums [StripRows]int32
			tier.Accumulate(&sums, &tile)
			tier.Accumulate(&sums, &other)
			if got := tier.Moments(&magnitudes, &tile, &other); got != want || magnitudes != wantMagnitudes || sums != wantSums {
				t.Errorf("%v: got %+v, want %+v, or the magnitudes or sums differ", tier, got, want)
			}
		}
	}
}

func TestCountPlanesAddsTheMaskedNumbers(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, shape := range [][2]int{{4, 1}, {12, 3}, {512, 21}} {
		words, depth := shape[0], shape[1]
		planes, mask, want := make([]uint64, depth*words), make([]uint64, words), int64(0)
		for i := range 64 * words {
			number, chosen := random.Uint64N(1<<depth), random.Uint64N(2)
			for k := range depth {
				planes[k*words+i/64] |= number >> k & 1 << (i % 64)
			}
			mask[i/64] |= chosen << (i % 64)
			want += int64(number * chosen)
		}
		for _, tier := range Tiers() {
			if got := tier.CountPlanes(planes, mask); got != want {
				t.Errorf("%v, %v: got %d, want %d", tier, shape, got, want)
			}
		}
	}
}
