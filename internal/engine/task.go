package engine

import (
	"cmp"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// Task is a checked Job, as an Engine receives it: a family, an ending, and a protocol that holds
// what its observers need. Its defaults are written out, and it does not change once an engine has it.
type Task struct {
	ensemble.Job
	Model    *model.Model
	Family   family.Family
	Ending   family.Ending
	Protocol family.Protocol
	// Storage, if set, takes the place of the engine's own.
	Storage family.Storage

	// Finished, if set, is given the records of consecutive runs as soon as they are put back. Calls are concurrent.
	Finished func([]ensemble.Record)

	ensemble  *family.Ensemble
	observers []int    // the indices in Observers of those that are asked for
	columns   []Column // of a course
}

// The limits of a job. Starts are rows of the random stream, and the others keep sums in range.
const (
	maxStarts = 1 << 32
	maxRuns   = 1e15
	maxSteps  = 1e14
)

// Resolve checks a spec.
func Resolve(spec network.Spec) (*family.Ensemble, error) {
	e, err := spec.Resolve()
	return family.Of(e), err
}

// NewTask checks a job.
func NewTask(job ensemble.Job) (*Task, error) {
	e, err := Resolve(job.Spec)
	if err != nil {
		return nil, err
	}
	return TaskOf(job, e)
}

// TaskOf checks a job whose spec has been resolved.
func TaskOf(job ensemble.Job, e *family.Ensemble) (*Task, error) {
	if err := NeedCycles(e); err != nil {
		return nil, err
	}
	return newTask(job, e, e.Ending)
}

// NeedCycles refuses an ensemble whose runs never end.
func NeedCycles(e *family.Ensemble) error {
	if e.Model.Noise != nil {
		return fault.Input("with a {Temperature} above 0 no run ends in a cycle: follow the ensemble in time with {the package evolve}")
	}
	return nil
}

func newTask(job ensemble.Job, e *family.Ensemble, ending family.Ending) (*Task, error) {
	job.Starts, job.MaxSteps = cmp.Or(job.Starts, 1), cmp.Or(job.MaxSteps, ensemble.DefaultMaxSteps)
	switch {
	case job.Replicas < 1 || job.Replicas > philox.MaxReplicas:
		return nil, fault.Input("{Replicas} is %d: it must be from 1 to 2^40", job.Replicas)
	case job.Starts < 1 || job.Starts > maxStarts:
		return nil, fault.Input("{Starts} is %d: it must be from 1 to 2^32", job.Starts)
	case job.Replicas > maxRuns/job.Starts:
		return nil, fault.Input("{Replicas} times {Starts} is over 1e15 runs: lower one of them")
	case job.MaxSteps < 1 || job.MaxSteps > maxSteps:
		return nil, fault.Input("{MaxSteps} is %d: it must be from 1 to 1e14", job.MaxSteps)
	case job.From.Len() != 0 && job.From.Len() != e.Model.N:
		return nil, fault.Input("{From} has %d digits for %d neurons: give one for each", job.From.Len(), e.Model.N)
	}
	if err := checkGiven(job, e, ending); err != nil {
		return nil, err
	}
	t := &Task{Job: job, ensemble: e, Model: e.Model, Family: e.Family, Ending: ending, Protocol: e.Protocol()}
	p := &t.Protocol
	p.Starts, p.MaxSteps = job.Starts, job.MaxSteps
	p.WindowEnd = min(job.MaxSteps, e.Family.Traits().Window)
	p.WindowFirst = p.WindowEnd / 2
	if from := job.From.Words(); len(from) > 0 {
		p.Starter = func(dst state.Bits, _, _ int64) { copy(dst, from) }
	}
	return t, t.chooseObservers()
}

// CheckReplicas refuses replicas, up to an end, that a stack does not have.
func CheckReplicas(e *family.Ensemble, end int64) error {
	if stack := e.Model.Stack; stack != nil && end > stack.Len() {
		return fault.Input("{Replicas} reaches replica %d, but {Stack} has %d matrices, numbered from 0: ask for fewer", end-1, stack.Len())
	}
	return nil
}

// checkGiven refuses more runs than the user's matrices and starts provide. Copies of a run would pass for
// independent ones in the standard errors.
func checkGiven(job ensemble.Job, e *family.Ensemble, ending family.Ending) error {
	switch {
	case e.GivenStarts == 0:
	case job.From.Len() > 0:
		return fault.Input("{From} and {StartStates} both give the starts: leave one out")
	case ending.Random():
	case job.Starts > e.GivenStarts:
		return fault.Input("{Starts} is %d, but {StartStates} has %d, and runs from one state are all alike: leave {Starts} out", job.Starts, e.GivenStarts)
	case job.Replicas > 1 && e.Model.Shared:
		return fault.Input("{Replicas} is %d, but all would have the same network and {StartStates}: leave {Replicas} out", job.Replicas)
	}
	return CheckReplicas(e, job.Replicas)
}

// Runs returns the number of runs.
func (t *Task) Runs() int64 { return t.Replicas * t.Starts }

// Record returns a run's record.
func (t *Task) Record(replica, start int64, o family.Outcome) (r ensemble.Record) {
	t.SetRecord(&r, replica, start, &o)
	return r
}

// SetRecord is Record without the copies, which would be a twentieth of a run at N = 16.
func (t *Task) SetRecord(r *ensemble.Record, replica, start int64, o *family.Outcome) {
	r.Replica, r.Start, r.Transient, r.Period, r.Censored, r.Observed = replica, start, o.Transient, o.Period, o.Censored, nil
	if o.Means != nil {
		r.Observed = t.observe(*o)
	}
	if o.Course != nil {
		r.Observed = new(ensemble.Observed)
		family.SetCourse(r.Observed, o.Course)
	}
}
