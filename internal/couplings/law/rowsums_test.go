package law

import (
	"math/rand/v2"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

func TestRowSumsAreThoseOfTheMatrix(t *testing.T) {
	const n, replica = 71, 4
	random := rand.New(rand.NewPCG(1, 2))
	for name, p := range map[string]Params{
		"gaussian": {Eta: 0.3, Dilution: 0.2}, "uniform": {Eta: -0.5}, "sign": {Eta: 1},
		"hebb": {Patterns: pattern.Source{N: n, Count: 6, Bias: 0.3}},
	} {
		p.N = n
		source, err := Named(name).New(p)
		if err != nil {
			t.Fatal(err)
		}
		states, whole := [2]state.Bits{state.New(n), state.New(n)}, matrix.New(n, false)
		var sums []RowSum
		for i := range 4 * n {
			states[i%2].Set(i/4, random.IntN(2) == 0)
			sums = append(sums, RowSum{Row: i / 4, State: states[i/3%2]})
		}
		if RowSummerOf(source)(t.Context(), replica, sums) != nil || source.Plain(t.Context(), whole, replica) != nil {
			t.Fatal("cancelled")
		}
		for _, sum := range sums {
			want := map[bool]int64{}
			for j := range n {
				want[sum.State.Get(j)] += whole.At(sum.Row, j)
			}
			if sum.Firing != want[true] || sum.Resting != want[false] {
				t.Fatalf("%s: got %+v, want %v", name, sum, want)
			}
		}
	}
}
