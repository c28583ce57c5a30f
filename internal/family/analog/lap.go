package analog

import (
	"slices"

	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/numeric/state"
)

// Lap holds means over a cycle. It implements family.Means.
type Lap struct {
	mean                                        []float64 // of each neuron
	least                                       state.Bits
	flips, overlap, remanence, energy, lyapunov float64
}

// lapProgress is a Lap part of the way round.
type lapProgress struct {
	Result // whose State is the first that is not in the sums
	Lap
	done     int64
	maxSteps int64
}

func (f *Map) newLapProgress(result Result) *lapProgress {
	x := f.NewState()
	copy(x, result.State)
	result.State = x
	return &lapProgress{Result: result, Lap: Lap{mean: make([]float64, f.model.N), least: state.New(f.model.N)}}
}

func (*lapProgress) Name() string { return "analog lap" }

func (l *lapProgress) Code(c *checkpoint.Codec) {
	c.Count(&l.Transient, &l.Period, &l.Time, &l.done)
	c.Real(&l.flips, &l.remanence, &l.energy, &l.lyapunov)
	c.State(l.least)
	c.Vector(l.State, l.mean)
	c.Require(l.done < l.Period && l.Transient+l.Period <= l.maxSteps)
}

// finishLap goes the rest of the way round. It leaves out what needs the fields, unless they are wanted.
// It calls poll before each state, and stops if that fails.
func (f *Map) finishLap(l *lapProgress, start state.Bits, fields bool, poll func() error) (*Lap, error) {
	n, period, result := f.model.N, float64(l.Period), &l.Result
	lap, next := &l.Lap, slices.Clone(l.State)
	var site Site
	if fields {
		site = f.Site(l.State)
	}
	for ; l.done < l.Period; l.done++ {
		if err := poll(); err != nil {
			return nil, err
		}
		k, x := l.done, l.State
		if signs := Signs(x[:n], f.neurons.Tolerance); k == 0 || signs.Less(lap.least) {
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
		l.State, next = next, x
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
