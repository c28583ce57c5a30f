package analog

import (
	"context"
	"slices"

	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Lap holds means over a cycle. It implements family.Means.
type Lap struct {
	mean                                        []float64 // of each neuron
	least                                       state.Bits
	flips, overlap, remanence, energy, lyapunov float64
}

// Lap goes once round the cycle of a resolved run. It leaves out what needs the fields, unless they are wanted.
func (f *Map) Lap(ctx context.Context, result Result, start state.Bits, fields bool) (*Lap, error) {
	n, period := f.model.N, float64(result.Period)
	lap, x, next := &Lap{mean: make([]float64, n)}, slices.Clone(result.State), slices.Clone(result.State)
	var site Site
	if fields {
		site = f.Site(x)
	}
	for k := range result.Period {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if signs := Signs(x[:n], f.neurons.Tolerance); lap.least == nil || signs.Less(lap.least) {
			lap.least = signs
		}
		for i := range lap.mean {
			lap.mean[i] += x[i] / period
		}
		if (result.Time+k)%2 == 0 {
			lap.remanence += Overlap(x[:n], start) / (period / 2)
		}
		if result.Period > 1 {
			f.Step(next, x)
			lap.flips += Flips(x[:n], next) / period
		}
		if fields {
			after := f.Site(next)
			lap.energy += site.L() / (period * float64(n))
			lap.lyapunov += after.E(site) / (period * float64(n))
			site = after
		}
		x, next = next, x
	}
	if lap.overlap = Overlap(lap.mean, start); result.Period%2 == 1 {
		lap.remanence = lap.overlap
	}
	return lap, nil
}

// Flips returns the mean of |x_i(t + 1) − x_i(t)|/2.
func (l *Lap) Flips() float64 { return l.flips }

// Activity returns the mean of (1 + x_i)/2.
func (l *Lap) Activity() float64 { return Activity(l.mean) }

// Overlap returns the overlap with the signs of the start.
func (l *Lap) Overlap() float64 { return l.overlap }

// Remanence returns the Overlap at even steps.
func (l *Lap) Remanence() float64 { return l.remanence }

// Energy returns L/N.
func (l *Lap) Energy() float64 { return l.energy }

// Lyapunov returns E/N.
func (l *Lap) Lyapunov() float64 { return l.lyapunov }

// Least returns the least of the Signs, at the level of the tolerance, of the cycle's states.
func (l *Lap) Least() state.Bits { return l.least }

// Outputs returns each neuron's mean value.
func (l *Lap) Outputs() []float64 { return l.mean }
