package analog

import (
	"context"

	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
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
//
// It can stop after any step, and its phases are those of kernels/analog.cu, so that either can take
// up the other's Progress.
type Finder struct {
	Progress
	ctx       context.Context
	f         *Map
	maxSteps  int64
	tolerance float64
	kick      []float64

	earlier      []float64 // the state at Time − 2, just after a step
	spare, start []float64
}

// NewFinder returns a finder that gives up on an orbit after maxSteps.
func NewFinder(ctx context.Context, f *Map, maxSteps int64) *Finder {
	r := &Finder{ctx: ctx, f: f, maxSteps: maxSteps, tolerance: f.neurons.Tolerance, kick: Kick(f.model)}
	for _, x := range []*[]float64{&r.X, &r.Last, &r.earlier, &r.Twin, &r.spare, &r.start, &r.Anchor, &r.Base, &r.LapStart, &r.Near} {
		*x = f.NewState()
	}
	return r
}

// Run follows the orbit from a start.
func (r *Finder) Run(start state.Bits) (Result, error) {
	var to, from [][]float64
	for r.begin(start, false); r.prepare(); r.accept() {
		if err := r.ctx.Err(); err != nil {
			return Result{Unresolved: true}, err
		}
		to, from = r.request(to[:0], from[:0])
		r.f.StepAll(to, from)
	}
	return r.result(), nil
}

// begin takes a run's start, and goes there unless its Progress has been loaded.
func (r *Finder) begin(start state.Bits, loaded bool) {
	if r.f.Start(r.start, start); !loaded {
		r.Counts = Counts{NearAt: -1}
		copy(r.X, r.start)
		copy(r.Anchor, r.start)
	}
}

// result returns that of a search that is over.
func (r *Finder) result() Result {
	if r.Phase == unresolved {
		return Result{Unresolved: true}
	}
	return Result{Transient: r.Transient, Period: r.Period, State: r.Base, Time: r.ConfirmedAt}
}

// Distance measures as the tolerance does.
func (f *Map) Distance(x, y []float64) float64 { return f.tier.Distance(x, y) }

// prepare passes through the phases that need no further step, and says whether one is needed.
func (r *Finder) prepare() bool {
	if r.Phase == searching && r.Time >= r.maxSteps+2 {
		r.Phase = unresolved
	}
	if r.Phase == dividing && 2*r.Period > r.Lap {
		r.align(r.Lap)
	}
	if r.Phase == aligning && (r.Time-r.Transient)%r.Lap == 0 {
		r.replay()
	}
	if r.Phase == replaying {
		switch gap := r.f.Distance(r.X, r.Twin); {
		case r.Time < r.ConfirmedAt && gap > arrival*r.tolerance:
			if gap > r.tolerance {
				r.Transient = r.Time + 1
			}
		case r.Transient+r.Period > r.maxSteps:
			r.Phase = unresolved
		default:
			r.Phase = resolved
		}
	}
	return !r.Over()
}

func (r *Finder) hasTwin() bool { return r.Phase == trying || r.Phase == replaying }

// request appends the states that the next step needs the successors of, and the places for those.
func (r *Finder) request(to, from [][]float64) (_, _ [][]float64) {
	if r.hasTwin() {
		to, from = append(to, r.spare), append(from, r.Twin)
	}
	return append(to, r.earlier), append(from, r.X)
}

// accept completes the step, once the request has been met.
func (r *Finder) accept() {
	if r.hasTwin() {
		r.Twin, r.spare = r.spare, r.Twin
	}
	r.X, r.Last, r.earlier = r.earlier, r.X, r.Last
	r.Time++
	r.judge()
}

// judge looks at the state that a step has made.
func (r *Finder) judge() {
	switch r.Phase {
	case searching:
		if r.Time >= 2 {
			r.search()
		}
	case trying:
		if r.Left--; r.Left == 0 {
			r.endLap()
		}
	case dividing: // the period is the least divisor of the lap after which the orbit is back at Base
		if r.Lap%r.Period == 0 && r.f.Distance(r.X, r.Base) <= r.tolerance {
			r.align(r.Period)
		} else {
			r.Period++
		}
	}
}

func (r *Finder) search() {
	apart := r.f.Distance(r.X, r.earlier)
	if r.NearAt < 0 && apart <= 2*r.tolerance {
		copy(r.Near, r.earlier)
		r.NearAt = r.Time - 2
	}
	switch {
	case apart <= r.tolerance:
		r.beginTrial(2)
	case r.f.Distance(r.X, r.Anchor) <= r.tolerance:
		r.beginTrial(r.Time - r.AnchorAt)
	case r.Time >= 2*r.AnchorAt:
		copy(r.Anchor, r.X)
		r.AnchorAt = r.Time
	}
}

// beginTrial tries a lap, which is a multiple of the period if it is confirmed.
func (r *Finder) beginTrial(lap int64) {
	copy(r.Base, r.X)
	for i, v := range r.kick {
		r.Twin[i] = r.X[i] + v
	}
	r.Lap, r.Began, r.Passed = lap, r.Time, 0
	r.beginLap()
}

// beginLap gives up if time has run out: an orbit that neither is confirmed nor drifts off has no more to tell.
func (r *Finder) beginLap() {
	if r.Phase, r.Left = trying, r.Lap; r.Time+r.Lap > 2*r.maxSteps+grace {
		r.Phase = unresolved
	}
	copy(r.LapStart, r.X)
}

func (r *Finder) endLap() {
	if r.f.Distance(r.X, r.Base) > r.tolerance {
		r.Phase = searching
		return
	}
	for ; r.Passed < stages && r.f.Distance(r.Twin, r.X) <= kick/shrink; r.Passed++ {
		for i, v := range r.X {
			r.Twin[i] = v + float64(shrink*(r.Twin[i]-v))
		}
	}
	switch moved := r.f.Distance(r.X, r.LapStart); {
	case r.Passed == stages && moved <= closure*r.tolerance:
		copy(r.Base, r.X)
		r.Phase, r.ConfirmedAt, r.Period = dividing, r.Time, 1
	case moved == 0 && r.f.Distance(r.Twin, r.X) > kick*shrink && r.Time-r.Began > 2*int64(r.f.model.N)+grace:
		// The orbit sits exactly on a cycle that has repelled the twin for longer than a
		// feed-forward chain can amplify it.
		r.Phase = unresolved
	default:
		r.beginLap()
	}
}

// origin returns the time and the state from which the orbit is replayed to find the transient.
func (r *Finder) origin() (int64, []float64) {
	if r.Period <= 2 && r.NearAt >= 0 {
		return r.NearAt, r.Near
	}
	return 0, r.start
}

func (r *Finder) align(period int64) {
	r.Phase, r.Period, r.Time = aligning, period, r.ConfirmedAt
	r.Transient, _ = r.origin()
	copy(r.X, r.Base)
}

func (r *Finder) replay() {
	_, from := r.origin()
	r.Phase, r.Time = replaying, r.Transient
	copy(r.Twin, r.X)
	copy(r.X, from)
}
