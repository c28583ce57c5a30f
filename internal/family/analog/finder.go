package analog

import (
	"context"

	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Result is the outcome of one run.
type Result struct {
	// Transient is the step from which the orbit stays within the tolerance of its cycle. Period is
	// the least number of steps after which the cycle comes back to within the tolerance.
	Transient, Period int64
	// Unresolved reports that no attractor was confirmed. The other fields are then zero.
	Unresolved bool
	// State lies on the cycle. It is valid until its maker's next use.
	State []float64
	// Time is the step at which the orbit has that state.
	Time int64
}

// The constants of the method, which kernels/analog.cu repeats.
const (
	// kick is the size of a trial's perturbation. It must shrink by the factor shrink in each of the
	// stages, and is enlarged again between them to keep it clear of rounding.
	kick   = 0x1p-22
	shrink = 0x1p10
	stages = 2
	// closure is the share of the tolerance by which a confirmed cycle may fail to close, and arrival
	// the share within which an orbit is taken never to leave the tolerance again.
	closure = 0x1p-8
	arrival = 0x1p-4
	// A trial that has begun may last until twice the limit on steps, plus grace.
	grace = 64
)

// Kick returns the perturbation with which a trial begins. It is random, so that it has a part
// along every unstable direction, even one that a symmetry hides from the orbit.
func Kick(m *model.Model) []float64 {
	v, draws := make([]float64, simd.PaddedReals(m.N)), philox.New(0, philox.Kick, m.N, 0)
	for i := range m.N {
		v[i] = float64(int32(draws.Uint32(0, i))) * (kick / (1 << 31))
	}
	return v
}

// A Finder follows orbits of a map to their attractors.
//
// Small steps prove nothing: they also occur beside a saddle, in a bottleneck and in a slowly damped
// oscillation. So a return to within the tolerance only begins a trial, in which a perturbed twin
// runs beside the orbit. The cycle is confirmed when the perturbation has shrunk a millionfold while
// the orbit stayed within the tolerance. If the orbit drifts further, the search goes on.
type Finder struct {
	ctx       context.Context
	f         *Map
	maxSteps  int64
	tolerance float64
	kick      []float64
	pollMask  int64
	err       error
	meter     machine.Meter

	time             int64
	x, last, earlier []float64 // the states at time, time − 1 and time − 2
	twin, spare      []float64
	start            []float64
	anchor           []float64 // Brent's, for cycles longer than 2
	base, lapStart   []float64 // where the trial and its latest lap began

	// Before the time nearAt, with the state near, the orbit is not yet on a cycle of period 1 or 2.
	near   []float64
	nearAt int64
}

// NewFinder returns a finder that gives up on an orbit after maxSteps.
func NewFinder(ctx context.Context, f *Map, maxSteps int64) *Finder {
	r := &Finder{ctx: ctx, f: f, maxSteps: maxSteps, tolerance: f.neurons.Tolerance, kick: Kick(f.model)}
	for _, x := range []*[]float64{&r.x, &r.last, &r.earlier, &r.twin, &r.spare, &r.start, &r.anchor, &r.base, &r.lapStart, &r.near} {
		*x = f.NewState()
	}
	if f.model.N <= 256 {
		r.pollMask = 63
	}
	return r
}

// Run follows the orbit from a start.
func (r *Finder) Run(start state.Bits) (Result, error) {
	r.meter.Reset()
	r.f.Start(r.start, start)
	lap := r.search()
	if lap == 0 {
		return Result{Unresolved: true}, r.err
	}
	copy(r.base, r.x)
	confirmedAt := r.time
	period := r.leastPeriod(lap)
	transient := r.replay(confirmedAt, lap, period)
	if r.err != nil || transient+period > r.maxSteps {
		return Result{Unresolved: true}, r.err
	}
	return Result{Transient: transient, Period: period, State: r.base, Time: confirmedAt}, nil
}

// Distance measures as the tolerance does.
func (f *Map) Distance(x, y []float64) float64 { return f.tier.Distance(x, y) }

// advance steps the orbit, and reports whether the work may go on.
func (r *Finder) advance() bool {
	r.f.Step(r.earlier, r.x)
	r.x, r.last, r.earlier = r.earlier, r.x, r.last
	if r.time++; r.time&r.pollMask == 0 {
		r.meter.Add(int(r.pollMask) + 1)
		r.err = r.ctx.Err()
	}
	return r.err == nil
}

func (r *Finder) advanceTwin() {
	r.f.Step(r.spare, r.twin)
	r.twin, r.spare = r.spare, r.twin
}

// search returns the length of a confirmed lap, which is a multiple of the period, or else 0.
func (r *Finder) search() int64 {
	copy(r.x, r.start)
	copy(r.anchor, r.start)
	r.time, r.nearAt = 0, -1
	for anchorAt := int64(0); r.time < r.maxSteps+2 && r.advance(); {
		if r.time < 2 {
			continue
		}
		apart, lap := r.f.Distance(r.x, r.earlier), int64(0)
		if r.nearAt < 0 && apart <= 2*r.tolerance {
			copy(r.near, r.earlier)
			r.nearAt = r.time - 2
		}
		switch {
		case apart <= r.tolerance:
			lap = 2
		case r.f.Distance(r.x, r.anchor) <= r.tolerance:
			lap = r.time - anchorAt
		case r.time >= 2*anchorAt:
			copy(r.anchor, r.x)
			anchorAt = r.time
		}
		if lap > 0 {
			if confirmed, drifted := r.try(lap); confirmed {
				return lap
			} else if !drifted {
				break
			}
		}
	}
	return 0
}

// try holds a trial. If the orbit neither is confirmed nor drifts off, there is no more to be learnt.
func (r *Finder) try(lap int64) (confirmed, drifted bool) {
	copy(r.base, r.x)
	for i, v := range r.kick {
		r.twin[i] = r.x[i] + v
	}
	for began, passed := r.time, 0; r.time+lap <= 2*r.maxSteps+grace; {
		copy(r.lapStart, r.x)
		for range lap {
			if r.advanceTwin(); !r.advance() {
				return false, false
			}
		}
		if r.f.Distance(r.x, r.base) > r.tolerance {
			return false, true
		}
		for ; passed < stages && r.f.Distance(r.twin, r.x) <= kick/shrink; passed++ {
			for i, v := range r.x {
				r.twin[i] = v + float64(shrink*(r.twin[i]-v))
			}
		}
		moved := r.f.Distance(r.x, r.lapStart)
		if passed == stages && moved <= closure*r.tolerance {
			return true, false
		}
		// The orbit sits exactly on a cycle that has repelled the twin for longer than a
		// feed-forward chain can amplify it.
		if moved == 0 && r.f.Distance(r.twin, r.x) > kick*shrink && r.time-began > 2*int64(r.f.model.N)+grace {
			break
		}
	}
	return false, false
}

// leastPeriod returns the least divisor of lap after which the orbit is back at base.
func (r *Finder) leastPeriod(lap int64) int64 {
	for period := int64(1); 2*period <= lap && r.advance(); period++ {
		if lap%period == 0 && r.f.Distance(r.x, r.base) <= r.tolerance {
			return period
		}
	}
	return lap
}

// replay returns the transient. It runs the orbit again beside the cycle, which is at base at the
// time confirmedAt.
func (r *Finder) replay(confirmedAt, lap, period int64) (transient int64) {
	from := r.start
	if period <= 2 && r.nearAt >= 0 {
		from, transient = r.near, r.nearAt
	}
	copy(r.x, r.base)
	for r.time = confirmedAt; (r.time-transient)%lap != 0 && r.advance(); {
	}
	copy(r.twin, r.x)
	copy(r.x, from)
	for r.time = transient; r.time < confirmedAt && r.err == nil; r.advance() {
		gap := r.f.Distance(r.x, r.twin)
		if gap <= arrival*r.tolerance {
			break
		}
		if gap > r.tolerance {
			transient = r.time + 1
		}
		r.advanceTwin()
	}
	return transient
}
