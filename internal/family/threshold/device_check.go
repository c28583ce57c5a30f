package threshold

import (
	"context"
	"fmt"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// stepCheck returns the family.StepCheck of a model whose rows can be summed one at a time.
func stepCheck(m *model.Model, sumRows law.RowSummer) family.StepCheck {
	field := func(sum law.RowSum) int64 {
		own := m.Rest
		if sum.State.Get(sum.Row) {
			own = m.Fire
		}
		return m.Fire*sum.Firing + m.Rest*sum.Resting + own*m.Self
	}
	return func(ctx context.Context, replica int64, step family.TakenStep) (string, error) {
		var sums []law.RowSum
		for _, i := range step.Rows {
			sums = append(sums, law.RowSum{Row: i, State: step.Before}, law.RowSum{Row: i, State: seenBy(m, step, i)})
		}
		if err := sumRows(ctx, replica, sums); err != nil {
			return "", err
		}
		fires := ruleOf(m, step)
		for k, i := range step.Rows {
			if want := field(sums[2*k]); step.Fields != nil && step.Fields[i] != want {
				return fmt.Sprintf("the field of neuron %d is %d against %d", i, step.Fields[i], want), nil
			}
			if want := fires(i, field(sums[2*k+1])); step.After.Get(i) != want {
				return wrongValue(i, want), nil
			}
		}
		return checkUpdates(m, step), nil
	}
}

// checkUpdates takes the device's fields as right, which lets it check every neuron without any couplings.
// Of a sweep it can tell only whether anything should have changed.
func checkUpdates(m *model.Model, step family.TakenStep) (difference string) {
	stable, fires := true, ruleOf(m, step)
	for i, field := range step.Fields {
		want := fires(i, field)
		if m.Update == model.Parallel && step.After.Get(i) != want {
			return wrongValue(i, want)
		}
		stable = stable && want == step.Before.Get(i)
	}
	if step.Fields != nil && stable != slices.Equal(step.Before, step.After) {
		return fmt.Sprintf("that no neuron changes is %v against %v", !stable, stable)
	}
	return ""
}

// ruleOf returns whether a neuron with some field fires at its turn in a step.
func ruleOf(m *model.Model, step family.TakenStep) func(i int, field int64) bool {
	if m.Noise == nil {
		return func(i int, field int64) bool { return m.Fires(i, field, step.Before.Get(i)) }
	}
	draws := m.NoiseDraws(step.Step)
	return func(i int, field int64) bool { return m.Noise.Row(i).Fires(field, draws.Uint32(0, i)) }
}

func wrongValue(i int, want bool) string {
	return fmt.Sprintf("that neuron %d fires is %v against %v", i, !want, want)
}

// seenBy returns the state at neuron i's turn in a step.
func seenBy(m *model.Model, step family.TakenStep, i int) state.Bits {
	if m.Update == model.Parallel {
		return step.Before
	}
	ranks := m.Ranks(step.Step)
	turn := func(j int) uint64 {
		if m.Update == model.Sequential {
			return uint64(j)
		}
		return uint64(ranks.Uint32(0, j))<<32 | uint64(j)
	}
	seen, own := step.Before.Clone(), turn(i)
	for j := range m.N {
		if after := step.After.Get(j); after != seen.Get(j) && turn(j) < own {
			seen.Set(j, after)
		}
	}
	return seen
}
