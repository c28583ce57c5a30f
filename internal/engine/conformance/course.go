package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/network"
)

// CourseJobs returns each of Jobs for a fixed number of steps, with all the measurements that it can have,
// and again with a temperature if it can have one.
func CourseJobs() map[string]engine.CourseJob {
	jobs := map[string]engine.CourseJob{}
	for name, relax := range Jobs() {
		job := engine.CourseJob{
			Spec: relax.Spec, Replicas: 2, Starts: 3, Steps: 45, At: []int64{0, 1, 2, 3, 4, 5, 8, 13, 30, 31, 43},
			Waiting: []int64{0, 3, 27}, Damage: new(0.2), KeepLast: true,
		}
		try := func(more engine.CourseJob) bool {
			_, refusal := engine.NewCourseTask(more)
			if refusal == nil {
				job = more
			}
			return refusal == nil
		}
		for _, o := range engine.Observers {
			more := job
			more.Observe |= o.Bit
			try(more)
		}
		cued := job
		cued.Cue = new(0.5)
		try(cued)
		jobs[name] = job
		noisy := job
		if noisy.Spec.Temperature = 0.4; try(noisy) {
			jobs[name+"/noise"] = job
		}
	}
	return jobs
}

// RunCourses tests a back end's runs of a fixed number of steps.
func RunCourses(t *testing.T, backend ensemble.Backend) {
	for name, job := range CourseJobs() {
		t.Run(name, func(t *testing.T) {
			skipUnlessServed(t, backend, job.Spec)
			task, err := engine.NewCourseTask(job)
			if err != nil {
				t.Fatal(err)
			}
			s := &subject{T: t, backend: backend, task: task, job: task.Job}
			s.records = s.courses(engine.Of(backend), ensemble.Options{})
			s.same("against the reference", s.records, s.courses(engine.Reference{}, ensemble.Options{}))
			s.same("a subset", s.courses(engine.Of(backend), ensemble.Options{Only: func(yield func(first, count int64) bool) { yield(2, 3) }}), s.records[2:5])
			for _, r := range s.records {
				s.courseFollowsTheTrace(job, task.CourseRecord(r))
			}
			s.courseStopsWhenCancelled(job)
		})
	}
}

func (s *subject) courses(e engine.Engine, options ensemble.Options) (all []ensemble.Record) {
	s.Helper()
	options.Records = func(records []ensemble.Record) error {
		all = append(all, records...)
		return nil
	}
	err := e.Check(s.task)
	if err == nil {
		_, err = engine.Run(s.Context(), e, s.task, options)
	}
	if err != nil {
		s.Fatal(err)
	}
	return all
}

// trace returns every point of a run from the state that start writes.
func (s *subject) trace(r engine.CourseRecord, start family.Starter) (points []network.Point) {
	bits := state.New(s.task.Model.N)
	start(bits, r.Replica, r.Start)
	for p, err := range s.network(r.Replica).InOrderOf(uint32(r.Start)).Trace(s.Context(), network.StateOf(s.task.Model.N, bits)) {
		if err != nil {
			s.Fatal(err)
		}
		if points = append(points, p); p.Step == s.task.MaxSteps {
			break
		}
	}
	return points
}

// outputs returns a point's neurons as numbers from −1 to 1.
func outputs(p network.Point) (x []float64) {
	if p.Analog != nil {
		return p.Analog.Outputs.Values()
	}
	for i := range p.State.Len() {
		x = append(x, 2*float64(family.Flag(p.State.Fires(i)))-1)
	}
	return x
}

func meanOver(x []float64, term func(i int) float64) (mean float64) {
	for i := range x {
		mean += term(i) / float64(len(x))
	}
	return mean
}

// courseFollowsTheTrace finds each value again in the run's trace, with none of the endings' code.
func (s *subject) courseFollowsTheTrace(job engine.CourseJob, r engine.CourseRecord) {
	protocol := &s.task.Protocol
	points := s.trace(r, protocol.Start)
	twin := s.trace(r, func(dst state.Bits, replica, start int64) {
		protocol.Start(dst, replica, start)
		protocol.Schedule.Twin(dst, replica, start)
	})
	if r.Last != points[job.Steps].State {
		s.Errorf("replica %d, start %d: the last state is %v, and %v in the trace", r.Replica, r.Start, r.Last, points[job.Steps].State)
	}
	columns := job.Columns()
	for k, values := range slices.Collect(slices.Chunk(r.Values, len(columns))) {
		p := points[job.At[k]]
		x, y := outputs(p), outputs(twin[p.Step])
		overlap := func(fires func(i int) bool) float64 {
			return meanOver(x, func(i int) float64 { return x[i] * (2*float64(family.Flag(fires(i))) - 1) })
		}
		want := map[string]float64{
			"flips": p.Flips, "activity": p.Activity, "overlap": p.Overlap, "energy": p.Energy, "lyapunov": p.Lyapunov,
			"damage": meanOver(x, func(i int) float64 { return math.Abs(x[i]-y[i]) / 2 }),
		}
		if job.Cue != nil {
			want["pattern_overlap"] = overlap(s.task.Model.Patterns.Pattern(r.Replica, int(r.Start)%s.task.Model.Patterns.Count).Get)
		}
		for _, step := range job.Waiting {
			then, name := outputs(points[step]), fmt.Sprint("correlation_", step)
			if want[name] = overlap(func(i int) bool { return then[i] > 0 }); p.Step < step {
				want[name] = math.NaN()
			}
		}
		for c, got := range values {
			name := columns[c].Name
			if want, known := want[name]; !known || math.IsNaN(got) != math.IsNaN(want) || math.Abs(got-want) > 1e-12 {
				s.Errorf("replica %d, start %d, step %d: %s is %v, and %v in the trace", r.Replica, r.Start, p.Step, name, got, want)
			}
		}
	}
}

func (s *subject) courseStopsWhenCancelled(job engine.CourseJob) {
	ctx, cancel := context.WithCancel(s.Context())
	defer cancel()
	job.Replicas = 1e9
	task, err := engine.NewCourseTask(job)
	if err != nil {
		s.Fatal(err)
	}
	task.Finished = func([]ensemble.Record) { cancel() }
	if summary, err := engine.Run(ctx, engine.Of(s.backend), task, ensemble.Options{}); !errors.Is(err, context.Canceled) || !summary.Partial {
		s.Errorf("a cancelled job gave %v after %d runs", err, summary.Runs)
	}
}
