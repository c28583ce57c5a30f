package engine

import (
	"cmp"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// Task is a checked Job, as an Engine receives it. Its defaults are written out. Runs are numbered
// replica·Starts + start.
type Task struct {
	ensemble.Job
	Model *model.Model
}

// The limits of a job. Starts are rows of the random stream, and the others keep sums in range.
const (
	maxStarts = 1 << 32
	maxRuns   = 1e15
	maxSteps  = 1e14
)

// NewTask checks a job.
func NewTask(job ensemble.Job) (*Task, error) {
	job.Starts, job.MaxSteps = cmp.Or(job.Starts, 1), cmp.Or(job.MaxSteps, ensemble.DefaultMaxSteps)
	m, err := model.Of(job.Spec)
	switch {
	case err != nil:
		return nil, err
	case job.Replicas < 1 || job.Replicas > philox.MaxReplicas:
		return nil, fault.Input("{Replicas} is %d: it must be from 1 to 2^40", job.Replicas)
	case job.Starts < 1 || job.Starts > maxStarts:
		return nil, fault.Input("{Starts} is %d: it must be from 1 to 2^32", job.Starts)
	case job.Replicas > maxRuns/job.Starts:
		return nil, fault.Input("{Replicas} times {Starts} is over 1e15 runs: lower one of them")
	case job.MaxSteps < 1 || job.MaxSteps > maxSteps:
		return nil, fault.Input("{MaxSteps} is %d: it must be from 1 to 1e14", job.MaxSteps)
	case job.From.Len() != 0 && job.From.Len() != m.N:
		return nil, fault.Input("{From} has %d digits for %d neurons: give one for each", job.From.Len(), m.N)
	}
	if err := observeInhibited(&job, m); err != nil {
		return nil, err
	}
	if from := job.From.Words(); len(from) > 0 {
		m.Starter = func(dst state.Bits, _, _ int64) { copy(dst, from) }
	}
	return &Task{Job: job, Model: m}, nil
}

// Runs returns the number of runs.
func (t *Task) Runs() int64 { return t.Replicas * t.Starts }

// Space returns the state space in which cycles are sought.
func (t *Task) Space() cycle.Space { return cycle.Space{N: t.Model.N, Mirror: t.Model.Mirror()} }

// Record returns a run's record. The lap holds the sums over its cycle or its Window, or is nil
// if nothing is observed.
func (t *Task) Record(replica, start int64, result cycle.Result, lap *model.Lap) ensemble.Record {
	r := ensemble.Record{Replica: replica, Start: start, Transient: result.Transient, Period: result.Period, Censored: result.Censored}
	if lap != nil {
		r.Observed = t.observed(lap, result.Censored)
	}
	return r
}

func (t *Task) observed(lap *model.Lap, censored bool) *ensemble.Observed {
	var o ensemble.Observed
	flips, activity, overlap := lap.Means(t.Model)
	if t.Observe&ensemble.Flips != 0 {
		o.Flips = flips
	}
	if t.Observe&ensemble.Activity != 0 {
		o.Activity = activity
	}
	if t.Observe&ensemble.Overlap != 0 {
		o.Overlap = overlap
	}
	if t.Observe&ensemble.Energy != 0 {
		o.Energy = lap.Energy(t.Model)
	}
	if t.Observe&ensemble.Attractor != 0 && !censored {
		o.Attractor = network.StateOf(t.Model.N, lap.Least)
	}
	return &o
}

// windowEnd bounds what a back end spends if it has to replay a censored run. The activity settles
// within tens of steps, and its mean over a thousand varies far less than networks do.
const windowEnd = 2000

// Window returns the steps, from first up to end, over which a censored run is observed. It is
// empty unless the networks are sparse inhibited ones.
func (t *Task) Window() (first, end int64) {
	if t.Model.Inhibition == nil {
		return 0, 0
	}
	end = min(t.MaxSteps, windowEnd)
	return end / 2, end
}

// observeInhibited adds the activity, which the regimes need, to a sparse job's observations.
func observeInhibited(job *ensemble.Job, m *model.Model) error {
	if m.Inhibition == nil {
		return nil
	}
	if job.Observe |= ensemble.Activity; job.Observe&ensemble.Energy != 0 {
		return fault.Input("{Observe} energy has no meaning for a sparse inhibited network: leave it out")
	}
	return nil
}
