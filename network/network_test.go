package network_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/network"
)

func dense[T any](values []T, shape ...int) *tensor.Dense {
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

// Each of three neurons copies the one before it.
func Example() {
	ring := tensor.New(tensor.WithShape(3, 3), tensor.WithBacking([]float64{0, 0, 1, 1, 0, 0, 0, 1, 0}))
	net, err := network.New(context.Background(), network.Spec{Matrix: ring}, 0)
	if err != nil {
		log.Fatal(err)
	}
	from, _ := network.ParseState("+--")
	for point, err := range net.Trace(context.Background(), from) {
		if err != nil || point.Step > 3 {
			break
		}
		fmt.Println(point.Step, point.State)
	}
	// Output:
	// 0 0b100
	// 1 0b010
	// 2 0b001
	// 3 0b100
}

// decimal is a network with couplings in tenths, thresholds in fortieths and values in quarters. It
// meets many ties, which it decides in whole numbers of its own.
type decimal struct {
	spec              network.Spec
	tenths, fortieths []int
	rest, ties        int
}

func randomDecimal(rng *rand.Rand) *decimal {
	n := 2 + rng.IntN(9)
	d := &decimal{tenths: make([]int, n*n), fortieths: make([]int, n), rest: []int{-4, 0, -1, 3, -8}[rng.IntN(5)]}
	j, theta := make([]float64, n*n), make([]float64, n)
	for k := range j {
		d.tenths[k] = rng.IntN(7) - 3
		j[k] = float64(d.tenths[k]) / 10
	}
	for i := range theta {
		d.fortieths[i] = []int{0, 0, 4, -4, 1, 12}[rng.IntN(6)]
		theta[i] = float64(d.fortieths[i]) / 40
	}
	d.spec = network.Spec{
		Matrix: dense(j, n, n), Thresholds: dense(theta, n), Rest: new(float64(d.rest) / 4),
		Update: []network.Update{network.Parallel, network.Sequential}[rng.IntN(2)],
		Ties:   []network.Ties{network.Keep, network.Up, network.Down}[rng.IntN(3)],
	}
	return d
}

func (d *decimal) field(i int, s []int) (sum int) {
	for k, v := range s {
		sum += d.tenths[i*len(s)+k] * v
	}
	return sum
}

func (d *decimal) step(s []int) {
	seen := s
	if d.spec.Update == network.Parallel {
		seen = slices.Clone(s)
	}
	for i := range s {
		excess := d.field(i, seen) - d.fortieths[i]
		if excess == 0 {
			d.ties++
		}
		if excess > 0 || excess == 0 && d.spec.Ties == network.Up {
			s[i] = 4
		} else if excess < 0 || d.spec.Ties == network.Down {
			s[i] = d.rest
		}
	}
}

func TestTraceFollowsTheRuleInDecimals(t *testing.T) {
	rng, ties := rand.New(rand.NewPCG(1, 2)), 0
	for range 400 {
		d := randomDecimal(rng)
		net, err := network.New(t.Context(), d.spec, 0)
		if err != nil {
			t.Fatal(err)
		}
		from, s := net.Start(rng.Uint32()), make([]int, net.Len())
		for i, v := range net.Values(from).Float64s() {
			s[i] = int(4 * v)
		}
		for p, err := range net.Trace(t.Context(), from) {
			energy := 0.0
			for i := range s {
				energy += (float64(d.fortieths[i]) - float64(d.field(i, s))/2) / 40 * float64(s[i]) / 4 / float64(len(s))
				if err != nil || p.State.Fires(i) != (s[i] == 4) {
					t.Fatalf("%+v: step %d is %v (%v), want the quarters %v", d.spec, p.Step, p.State, err, s)
				}
			}
			if math.Abs(p.Energy-energy) > 1e-12 {
				t.Fatalf("%+v: step %d has the energy %v, want %v", d.spec, p.Step, p.Energy, energy)
			}
			if d.step(s); p.Step == 6 {
				break
			}
		}
		ties += d.ties
	}
	if ties < 300 {
		t.Errorf("only %d ties", ties)
	}
}

func TestAntisymmetricNetworksHaveNoEnergy(t *testing.T) {
	net, err := network.New(t.Context(), network.Spec{N: 8, Eta: -1}, 0)
	if err != nil {
		t.Fatal(err)
	}
	for p, err := range net.Trace(t.Context(), net.Start(0)) {
		if p.Energy != 0 || err != nil {
			t.Fatalf("step %d has the energy %v (%v)", p.Step, p.Energy, err)
		}
		if p.Step == 8 {
			break
		}
	}
}

func TestDynamicsDoNotChangeTheNetworks(t *testing.T) {
	plain := network.Spec{N: 9, Couplings: network.Sign, Eta: 0.3, Seed: 5}
	other := plain
	other.Neuron, other.Update, other.Ties = network.Binary, network.Sequential, network.Up
	var made [2]string
	for k, spec := range []network.Spec{plain, other} {
		net, err := network.New(t.Context(), spec, 4)
		if err != nil {
			t.Fatal(err)
		}
		m, err := net.Matrix()
		made[k] = fmt.Sprint(m.Float64s(), net.Start(2), err)
	}
	if made[0] != made[1] {
		t.Errorf("%s\n%s", made[0], made[1])
	}
}

func TestTensorsOfAnyLayout(t *testing.T) {
	view := dense([]int8{0, 3, -1, 2}, 2, 2)
	if err := view.T(); err != nil {
		t.Fatal(err)
	}
	for _, m := range []tensor.Tensor{dense([]float32{0, -1, 3, 2}, 2, 2), view} {
		net, err := network.New(t.Context(), network.Spec{Matrix: m}, 0)
		if err != nil || net.Coupling(0, 1) != -1 || net.Coupling(1, 0) != 3 || net.Coupling(1, 1) != 2 {
			t.Errorf("%v is misread (%v)", m, err)
		}
	}
}

func TestBadSpecsNameTheirCause(t *testing.T) {
	square := dense([]float64{0, 1, 1, 0}, 2, 2)
	for _, c := range []struct {
		spec network.Spec
		want string
	}{
		{network.Spec{}, "N"},
		{network.Spec{N: 1<<20 + 1}, "N"},
		{network.Spec{N: 4, Eta: 2}, "Eta"},
		{network.Spec{N: 4, Eta: math.NaN()}, "Eta"},
		{network.Spec{N: 4, Dilution: -0.1}, "Dilution"},
		{network.Spec{N: 4, Rest: new(1.0)}, "Rest"},
		{network.Spec{N: 4, Couplings: "cauchy"}, "gaussian"},
		{network.Spec{N: 4, Ties: "coin"}, "Ties"},
		{network.Spec{N: 3, Thresholds: square}, "4 numbers for 3"},
		{network.Spec{Matrix: dense(make([]float64, 6), 2, 3)}, "square"},
		{network.Spec{Matrix: dense([]float64{0, math.NaN(), 1, 0}, 2, 2)}, "NaN"},
		{network.Spec{Matrix: dense(make([]complex128, 4), 2, 2)}, "complex"},
		{network.Spec{Matrix: square, Eta: 0.5}, "no meaning"},
	} {
		if _, err := network.New(t.Context(), c.spec, 0); !errors.Is(err, network.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want an input error with %q", c.spec, err, c.want)
		}
	}
}

func FuzzParseState(f *testing.F) {
	for _, text := range []string{"0b101", "101", "+-+", "+−+", "0b", "1+", "0b2", strings.Repeat("10", 40)} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := network.ParseState(text)
		if err != nil {
			return
		}
		digits := strings.NewReplacer("+", "1", "-", "0", "−", "0").Replace(strings.TrimSpace(text))
		again, err := network.ParseState(s.String())
		if s.String() != "0b"+strings.TrimPrefix(digits, "0b") || again != s || err != nil {
			t.Errorf("%q reads as %v, and that as %v (%v)", text, s, again, err)
		}
	})
}
