package links

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

func below(p float64) uint64 { return uint64(math.Round(p * (1 << 32))) }

func filled(t testing.TB, w Wiring, tier simd.Tier, replica int64) *Matrix {
	m, f := New(w.N), w.Filler(tier)
	for _, r := range []int64{replica + 1, replica} { // the first leaves junk behind
		if err := f.Fill(context.Background(), m, r); err != nil {
			t.Fatal(err)
		}
	}
	return m
}

func TestFillEqualsTheDefinition(t *testing.T) {
	wirings := []Wiring{
		{N: 2, Below: below(0.5)}, {N: 65, Below: below(1)}, {N: 70, Below: 1}, {N: 129, Below: below(0.999)}, {N: 131, Below: below(0.05)},
		{N: 2, FanIn: 1}, {N: 70, FanIn: 70}, {N: 130, FanIn: 33},
	}
	if !testing.Short() {
		wirings = append(wirings, Wiring{N: 515, Below: below(0.2)}, Wiring{N: 1100, FanIn: 1030})
	}
	for k, w := range wirings {
		w.Seed = uint64(k) << 31
		const replica = 1<<33 + 5
		want := New(w.N)
		if err := w.Plain(t.Context(), replica, want.Connect); err != nil {
			t.Fatal(err)
		}
		for _, tier := range simd.Tiers() {
			if got := filled(t, w, tier, replica); !state.Bits(got.words).Equal(want.words) {
				t.Errorf("%v: %+v differs from its definition", tier, w)
			}
		}
	}
}

func TestConnectionsAreIndependent(t *testing.T) {
	const n, p = 600, 0.05
	for _, w := range []Wiring{{N: n, Below: below(p)}, {N: n, FanIn: n * p}} {
		m, targets := filled(t, w, simd.Tiers()[len(simd.Tiers())-1], 0), state.New(n)
		var total, squares, loops, mutual float64
		for j := range n {
			m.Targets(targets, j)
			out := float64(targets.Count())
			total, squares = total+out, squares+(out-n*p)*(out-n*p)
			for i := range n {
				if m.Has(i, j) && m.Has(j, i) {
					if mutual++; i == j {
						loops++
					}
				}
			}
		}
		if float64(m.Mutual()) != mutual {
			t.Errorf("%+v: Mutual is %d, want %v", w, m.Mutual(), mutual)
		}
		for name, z := range map[string]float64{
			"connections":      (total - n*n*p) / math.Sqrt(n*n*p),
			"fan-out variance": (squares/(n*p*(1-p)) - n) / math.Sqrt(2*n),
			"loops":            (loops - n*p) / math.Sqrt(n*p),
			"mutual pairs":     (mutual - loops - n*n*p*p) / math.Sqrt(2*n*n*p*p),
		} {
			if math.Abs(z) > 4 {
				t.Errorf("%+v: %s is %.1f standard deviations off", w, name, z)
			}
		}
	}
}

func TestChooseIsUniform(t *testing.T) {
	const sets, each = 10, 400 // of 2 among 5
	seen, s := map[uint64]float64{}, state.New(5)
	for row := range uint32(sets * each) {
		Choose(s, 5, 2, philox.New(1, philox.Active, 5, 0), row)
		seen[s[0]]++
	}
	chi := 0.0
	for _, count := range seen {
		chi += (count - each) * (count - each) / each
	}
	if len(seen) != sets || chi > 28 { // the 0.999 quantile for 9 degrees of freedom
		t.Errorf("chi-square %.1f over %v", chi, seen)
	}
}

func TestCounterEqualsCountingAfresh(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	wirings := []Wiring{{N: 3, FanIn: 2}, {N: 64, FanIn: 64}, {N: 100, FanIn: 32}, {N: 257, Below: below(0.5)}, {N: 520, Below: below(0.05)}}
	for _, w := range wirings {
		for _, tier := range simd.Tiers() {
			m, c := filled(t, w, tier, 0), NewCounter(w.N, tier)
			c.Load(m)
			s, got, all := state.New(w.N), state.New(w.N), state.New(w.N)
			all.Negate(w.N)
			for i, fanIn := range c.FanIns() {
				if fanIn != m.Inputs(all, i) || w.FanIn > 0 && fanIn != w.FanIn {
					t.Fatalf("%v, %+v: neuron %d has the fan-in %d, want %d", tier, w, i, fanIn, m.Inputs(all, i))
				}
			}
			for step, activity := range []float64{0.5, 0.6, 0.05, 1, 0.9, 0.4, 0, 0.5} {
				for i := range w.N {
					s.Set(i, rng.Float64() < activity)
				}
				need := []int{m.Inputs(s, 0), 0, m.Inputs(s, 1) + 1, w.N + 1}[step*step%7%4]
				c.AtLeast(got, s, s.Count(), need)
				want := state.New(w.N)
				for i := range w.N {
					want.Set(i, m.Inputs(s, i) >= need)
				}
				if !got.Equal(want) {
					t.Fatalf("%v, %+v, step %d: got %x, want %x", tier, w, step, got, want)
				}
			}
		}
	}
}

func TestLargeMatricesAreCountedInPieces(t *testing.T) {
	if testing.Short() {
		t.Skip("draws a large matrix")
	}
	w := Wiring{N: cachedNeurons + 1, FanIn: 127}
	for _, tier := range simd.Tiers() {
		m, c := filled(t, w, tier, 0), NewCounter(w.N, tier)
		c.Load(m)
		s, got := state.New(w.N), state.New(w.N)
		for row, active := range []int{2000, 3000, 2100} {
			Choose(s, w.N, active, philox.Stream{}, uint32(row))
			need := active * w.FanIn / w.N
			c.AtLeast(got, s, active, need)
			for i := 0; i < w.N; i += 16 {
				if got.Get(i) != (m.Inputs(s, i) >= need) {
					t.Fatalf("%v: neuron %d is wrong with %d active", tier, i, active)
				}
			}
		}
	}
}

func BenchmarkFill(b *testing.B) {
	for _, tier := range simd.Tiers() {
		for _, w := range []Wiring{{N: 1000, Below: below(0.05)}, {N: 1000, FanIn: 50}} {
			b.Run(fmt.Sprintf("%v/fan-in=%d", tier, w.FanIn), func(b *testing.B) {
				m, f := New(w.N), w.Filler(tier)
				for b.Loop() {
					_ = f.Fill(context.Background(), m, 0)
				}
			})
		}
	}
}

// BenchmarkCounter flips a quarter of the neurons in each step.
func BenchmarkCounter(b *testing.B) {
	for _, n := range []int{1000, 8000, 30_000} {
		for _, tier := range simd.Tiers() {
			b.Run(fmt.Sprintf("%v/n=%d", tier, n), func(b *testing.B) {
				c, dst := NewCounter(n, tier), state.New(n)
				c.Load(filled(b, Wiring{N: n, Below: below(1.0 / 16)}, simd.Tiers()[len(simd.Tiers())-1], 0))
				states := make([]state.Bits, 64)
				for k := range states {
					states[k] = state.New(n)
					Choose(states[k], n, n/7, philox.Stream{}, uint32(k))
				}
				for k := 0; b.Loop(); k++ {
					c.AtLeast(dst, states[k%len(states)], n, n/112)
				}
			})
		}
	}
}
