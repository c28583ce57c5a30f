package simd

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/numeric/philox"
)

func TestQuantileIsGaussian(t *testing.T) {
	var second, fourth, worst float64
	for draw := 1; draw < 1<<16; draw += 2 {
		x := float64(Quantile(uint16(draw))) / QuantileSigma
		second, fourth = second+x*x/(1<<15), fourth+x*x*x*x/(1<<15)
		// The draws up to this one have at least this magnitude, half of them with each sign.
		for _, tail := range []float64{float64(draw-1) / (1 << 17), float64(draw+1) / (1 << 17)} {
			worst = max(worst, math.Abs(math.Erfc(x/math.Sqrt2)/2-tail))
		}
	}
	t.Logf("variance %.5f, fourth moment %.4f, largest CDF error %.1e", second, fourth, worst)
	if math.Abs(second-1) > 2e-4 || math.Abs(fourth-3) > 4e-3 || worst > 2e-4 {
		t.Error("want 1, 3 and 0")
	}
	if cut := float64(Quantile(0)) / QuantileSigma; math.Abs(math.Erfc(cut/math.Sqrt2)*(1<<16)-1) > 1e-3 {
		t.Errorf("the tail is cut at %v, which is not the quantile of 2^-16", cut)
	}
}

func randomTile(rng *rand.Rand) *Tile {
	var tile Tile
	for k := range tile {
		tile[k] = uint16(rng.Uint32())
	}
	return &tile
}

func TestValuesEqualTheirDefinitionOnEveryDraw(t *testing.T) {
	eachTier(t, func(t *testing.T, tier Tier, rng *rand.Rand) {
		var lattices Lattices
		for k := range tileSize {
			lattices.Set(k, uint16(k%3), -uint16(k%4*2), uint16(k%2))
		}
		var tiles Tiles
		seen := map[uint16]bool{}
		for round := 0; len(seen) < 1<<16; round++ {
			s := philox.New(rng.Uint64(), philox.Second, 1+rng.IntN(1<<16), rng.Int64N(philox.MaxReplicas))
			row, position := TileSide*rng.IntN(1<<12), TileSide*rng.IntN(1<<(round%13))
			tiles.Set(s, position+1)
			gaussian, scale := round%8 > 0, uint16(1<<15)
			if round%4 == 0 {
				scale = uint16(rng.IntN(1 << 15))
			}
			got := randomTile(rng)
			var partner *Tile
			var before Tile
			if gaussian && round%3 == 0 {
				partner = randomTile(rng)
				before = *partner
			}
			tier.Values(got, partner, &tiles, row, position, gaussian, scale, &lattices)
			for k := range got {
				draw := s.Uint16(row+k/TileSide, position+k%TileSide)
				magnitude := draw
				if gaussian {
					magnitude = Quantile(draw)
				}
				want := (MulHigh(magnitude, scale)+uint16(k%3))&-uint16(k%4*2) | uint16(k%2)
				if draw%2 == 1 {
					want = -want
				}
				if partner != nil {
					if partner[k] != before[k]+want {
						t.Fatalf("draw %#x: the partner got %d, want %d + %d", draw, partner[k], before[k], want)
					}
					want = before[k] - want
				}
				if got[k] != want {
					t.Fatalf("draw %#x, gaussian %v, scale %d: got %d, want %d", draw, gaussian, scale, got[k], want)
				}
				if gaussian && k%4 > 0 {
					seen[draw] = true
				}
			}
		}
	})
}

func BenchmarkValues(b *testing.B) {
	benchTiers(b, func(b *testing.B, tier Tier) {
		tile, lattices := (*Tile)(matrix.Aligned[uint16](tileSize)), (*Lattices)(matrix.Aligned[uint16](3*tileSize))
		var tiles Tiles
		tiles.Set(philox.Stream{}, TileSide)
		for b.Loop() {
			tier.Values(tile, nil, &tiles, 0, 0, true, 1<<15, lattices)
		}
	})
}

func TestTileKernelsEqualThePortableOnes(t *testing.T) {
	outputs := func(tier Tier) (out []int16) {
		rng := rand.New(rand.NewPCG(3, 4))
		a, b, draws := randomTile(rng), randomTile(rng), randomTile(rng)
		const stride = 48
		w := slices.Repeat([]int16{0x101}, stride*stride)
		tier.Mirror(w, stride, 32, 16, a, b)
		tier.Choose(a, b, draws, draws[7], -1)
		tier.Choose(b, draws, a, a[9], 1)
		tier.Mirror(w, stride, 16, 16, a, b)
		tier.Dilute(w[16*stride:][:96], draws[:], uint32(draws[40])|uint32(draws[41])<<16)
		return w
	}
	eachTier(t, func(t *testing.T, tier Tier, _ *rand.Rand) {
		if !slices.Equal(outputs(tier), outputs(Portable)) {
			t.Error("the matrices differ")
		}
	})
}

func TestMultiplyTileAddsBothProducts(t *testing.T) {
	eachTier(t, func(t *testing.T, tier Tier, rng *rand.Rand) {
		var lanes RowLanes
		var rows, columns, wantRows, wantColumns [TileSide]int32
		for range 3 {
			ij, ji := randomTile(rng), randomTile(rng)
			var xi, xj [TileSide]int16
			for k := range xi {
				xi[k], xj[k] = int16(rng.Uint32()), int16(rng.Uint32())
			}
			for k := range ij {
				i, j := k/TileSide, k%TileSide
				wantRows[i] += int32(int16(ij[k])) * int32(xj[j])
				wantColumns[j] += int32(int16(ji[k])) * int32(xi[i])
			}
			tier.MultiplyTile(&lanes, &columns, ij, ji, &xi, &xj)
		}
		if lanes.Sum(&rows); rows != wantRows || columns != wantColumns {
			t.Errorf("got %v and %v, want %v and %v", rows, columns, wantRows, wantColumns)
		}
	})
}
