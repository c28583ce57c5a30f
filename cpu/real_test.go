package cpu

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/network"
)

// awkwardReals draws matrices that need 64 bits, and whose fields often lie on or just beside a threshold.
func awkwardReals(random *rand.Rand) map[string]func(i, j int) float64 {
	whole := func() float64 { return float64(random.IntN(5) - 2) }
	large := func() float64 { return 100_003*whole() + float64(random.IntN(30)/29) }
	return map[string]func(i, j int) float64{
		"gaussian":  func(_, _ int) float64 { return random.NormFloat64() },
		"ties":      func(_, _ int) float64 { return large() },
		"near ties": func(_, _ int) float64 { return whole() + 1e-11*random.NormFloat64() },
		"tenths":    func(_, _ int) float64 { return large() / 10 },
		// The first row has no unit, and each other has its own, which float32 has rounded.
		"singles": func(i, _ int) float64 {
			if i == 0 {
				return random.NormFloat64()
			}
			return float64(float32(float64(random.IntN(9)-4) / 10))
		},
		"extremes": func(i, _ int) float64 { return []float64{1, 0, 1e-200, 1e200, 1}[i%5] * random.NormFloat64() },
	}
}

func TestRealMatricesKeepTheirRecords(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	kinds, count := awkwardReals(random), 0
	for _, name := range []string{"gaussian", "ties", "near ties", "tenths", "singles", "extremes"} {
		for _, n := range []int{7, 33, 100, 131} {
			for _, update := range []network.Update{network.Parallel, network.Sequential, network.Random} {
				n := n
				if count++; n == 131 && name == "near ties" && update != network.Random { // large enough for lockstep
					n = 450
				}
				shape := []int{2, n, n}[random.IntN(2):]
				values, thresholds := make([]float64, tensor.Shape(shape).TotalSize()), make([]float64, n)
				for k := range values {
					values[k] = kinds[name](k/n%n, k%n)
				}
				s := network.Spec{Matrix: tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values)), Update: update, Seed: uint64(count)}
				s.Rest, s.Ties = new([]float64{-1, -1, 0, -0.3, 0.5}[random.IntN(5)]), []network.Ties{network.Keep, network.Up, network.Down}[random.IntN(3)]
				if random.IntN(2) == 0 {
					for i := range thresholds {
						thresholds[i] = []float64{0, kinds[name](i, 0), 0.1, math.Copysign(1e30, random.NormFloat64()), 1e3}[random.IntN(5)]
					}
					s.Thresholds, s.Clamp = tensor.New(tensor.WithBacking(thresholds)), map[int]bool{1: true, 2: false}
					s.SelfCoupling, s.Input = float64(random.IntN(2))/10, float64(random.IntN(2))/10
				}
				t.Run(fmt.Sprint(name, n, update), func(t *testing.T) { compareEstimates(t, s) })
			}
		}
	}
}

// compareEstimates follows the last replica of a spec with each kind of stepper, as an estimate and in 64 bits.
func compareEstimates(t *testing.T, s network.Spec) {
	const steps = 10
	ctx := t.Context()
	task, err := engine.NewTask(ensemble.Job{Spec: s, Replicas: 2})
	if err != nil {
		t.Fatal(err)
	}
	words, p := state.Words(task.Model.N), &task.Protocol
	follow := func(method family.TwoState) (all []uint64) {
		n, err := family.Build(ctx, method, p, 1)
		if err != nil {
			t.Fatal(err)
		}
		states := make(state.Bits, (steps+1)*words)
		p.Start(states[:words], 1, 0)
		for _, c := range []family.Cursor{method.NewCursor(ctx), family.GroupOf(ctx, method, p).NewCursor()} {
			c.Load(n)
			for step := range steps {
				c.Move(states[step*words:][:words])
				all = append(all, family.Flag(c.Stable()))
				copy(states[(step+1)*words:], c.Next(p.Step(1, 0, int64(step))))
			}
			all = append(all, states...)
		}
		if !task.HasSuccessors() {
			return all
		}
		stepper := method.NewStepper(ctx, p)
		stepper.Load(n)
		stepper.Steps(states)
		all = append(all, states...)
		if lockstep, ok := method.(family.Lockstep); ok && task.Model.N > 400 {
			lane := lockstep.NewLane(ctx)
			lane.Load(n)
			for rest := states; len(rest) > words; rest = rest[words:] {
				for word, done := 0, lane.Begin(rest[:words], rest[words:2*words]); !done && word < words; word++ {
					lane.Part(word)
				}
			}
			all = append(all, states...)
		}
		return all
	}
	var want []uint64
	for _, tier := range simd.Tiers() {
		host := engine.Host(tier, 1, nil)
		estimated := task.Family.(family.Estimating).Estimated(host)
		if estimated == nil {
			t.Skip("the matrix is narrow")
		}
		if want == nil {
			want = follow(task.Family.Tuned(host).(family.TwoState))
		}
		if !slices.Equal(follow(estimated.(family.TwoState)), want) {
			t.Errorf("the estimate takes other steps on %v", tier)
		}
	}
}
