// Package conformance is the test suite that every back end passes, for every family and ending.
// A new family adds a line to Jobs, and a new back end calls Run.
package conformance

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/network"
)

func reals(seed uint64, shape ...int) *tensor.Dense {
	random, values := rand.New(rand.NewPCG(seed, 1)), make([]float64, tensor.Shape(shape).TotalSize())
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

// Jobs returns small jobs of each family and ending. Each has runs that end, and most have censored ones too.
func Jobs() map[string]ensemble.Job {
	type spec = network.Spec
	job := func(s spec, maxSteps int64) ensemble.Job {
		return ensemble.Job{Spec: s, Replicas: 4, Starts: 3, MaxSteps: maxSteps}
	}
	return map[string]ensemble.Job{
		"threshold/parallel":   job(spec{N: 14, Eta: 0.2}, 25),
		"threshold/sequential": job(spec{N: 70, Eta: 0.7, Update: network.Sequential}, 60),
		"threshold/random":     job(spec{N: 20, Eta: 0.6, Update: network.Random}, 12),
		"threshold/greedy":     job(spec{N: 30, Eta: 0.3, Update: network.Greedy}, 40),
		"threshold/reluctant":  job(spec{Matrix: reals(3, 12, 12), Input: 0.2, Update: network.Reluctant}, 20),
		"threshold/any":        job(spec{N: 20, Eta: 0.8, SelfCoupling: 0.1, InitialActivity: new(0.3), Update: network.Any}, 12),
		"threshold/ties":       job(spec{N: 11, Couplings: network.Sign, Dilution: 0.3}, 30),
		"threshold/matrix":     job(spec{Matrix: reals(1, 12, 12), Thresholds: reals(2, 12), Rest: new(-0.3)}, 40),
		"threshold/hebb":       job(spec{N: 66, Patterns: 9}, 30),
		"graph/majority":       job(spec{N: 256, Graph: network.Regular, Degree: 4, Couplings: network.Ferro}, 7),
		"graph/random":         job(spec{N: 260, Graph: network.Poisson, Degree: 2, Eta: 1, Update: network.Random}, 4),
		"inhibited/bernoulli":  job(spec{N: 24, Connectivity: 0.3, Inhibition: new(0.33)}, 31),
		"inhibited/fan-in":     job(spec{N: 18, FanIn: 5, Inhibition: new(0.3)}, 40),
		"analog/symmetric":     job(spec{N: 10, Eta: 1, Neuron: network.Tanh, Analog: network.Analog{Gain: 3, Input: 0.1}}, 200),
		"analog/asymmetric":    job(spec{N: 8, Neuron: network.Clip, Analog: network.Analog{Gain: 20}}, 100),
	}
}

// Run tests a back end.
func Run(t *testing.T, backend ensemble.Backend) {
	for name, job := range Jobs() {
		t.Run(name, func(t *testing.T) {
			skipUnlessServed(t, backend, job.Spec)
			s := newSubject(t, backend, job)
			s.equalsTheReference()
			s.followsTheTrace()
			s.needsNoObserver()
			s.makesAnySubset()
			s.beginsAnywhere()
			s.censorsAtTheLimit()
			s.stopsWhenCancelled()
		})
	}
}

// skipUnlessServed leaves out the networks that must be stored, if the back end was told to regenerate them.
func skipUnlessServed(t *testing.T, backend ensemble.Backend, spec network.Spec) {
	e, err := engine.Resolve(spec)
	if err != nil {
		t.Fatal(err)
	}
	storage := engine.Of(backend).Resources().Storage
	_, onDevice := engine.Of(backend).(engine.Device)
	if storage == family.Regenerated && (storage.Serves(e.Family) != nil || onDevice && e.Model.Update.SingleFlip()) {
		t.Skip("these couplings must be stored")
	}
}

// subject is a back end's answer to a job that observes all that it can.
type subject struct {
	*testing.T
	backend ensemble.Backend
	task    *engine.Task
	job     ensemble.Job
	records []ensemble.Record
	summary ensemble.Summary
}

func newSubject(t *testing.T, backend ensemble.Backend, job ensemble.Job) *subject {
	job.Observe = ensemble.Attractor
	for _, o := range engine.Observers {
		more := job
		more.Observe |= o.Bit
		if _, refusal := engine.NewTask(more); refusal == nil {
			job = more
		}
	}
	task, err := engine.NewTask(job)
	if err != nil {
		t.Fatal(err)
	}
	s := &subject{T: t, backend: backend, task: task, job: job}
	if s.records, s.summary = s.relax(backend, job, ensemble.Options{}); s.summary.Censored == s.summary.Runs {
		t.Fatal("no run of the job ends")
	}
	return s
}

func (s *subject) relax(backend ensemble.Backend, job ensemble.Job, options ensemble.Options) (all []ensemble.Record, _ ensemble.Summary) {
	s.Helper()
	options.Records = func(records []ensemble.Record) error {
		all = append(all, records...)
		return nil
	}
	summary, err := backend.Relax(s.Context(), job, options)
	if err != nil {
		s.Fatal(err)
	}
	return all, summary
}

func (s *subject) same(what string, got, want []ensemble.Record) {
	s.Helper()
	if len(got) != len(want) {
		s.Fatalf("%s: %d records, want %d", what, len(got), len(want))
	}
	for k := range want {
		if difference := engine.Difference(got[k], want[k]); difference != "" {
			s.Fatalf("%s: record %d: %s", what, k, difference)
		}
	}
}

func (s *subject) network(replica int64) *network.Network {
	net, err := network.New(s.Context(), s.job.Spec, replica)
	if err != nil {
		s.Fatal(err)
	}
	return net
}

func (s *subject) equalsTheReference() {
	want, summary := s.relax(engine.BackendOf(engine.Reference{}), s.job, ensemble.Options{})
	if s.same("against the reference", s.records, want); fmt.Sprint(s.summary) != fmt.Sprint(summary) {
		s.Errorf("the summary is %+v, and the reference's %+v", s.summary, summary)
	}
}

// needsNoObserver reaches the methods that find lengths alone.
func (s *subject) needsNoObserver() {
	job := s.job
	job.Observe = 0
	got, _ := s.relax(s.backend, job, ensemble.Options{})
	want := slices.Clone(s.records)
	for k := range min(len(got), len(want)) {
		want[k].Observed = got[k].Observed
	}
	s.same("with nothing observed", got, want)
}

// followsTheTrace finds each cycle and its means again in a list of the run's states, with none of the
// endings' code.
func (s *subject) followsTheTrace() {
	for _, r := range s.records {
		net := s.network(r.Replica).InOrderOf(uint32(r.Start))
		var points []network.Point
		for p, err := range net.Trace(s.Context(), net.Start(uint32(r.Start))) {
			if err != nil {
				s.Fatal(err)
			}
			if points = append(points, p); p.Step > 3*s.job.MaxSteps {
				break
			}
		}
		first, end, tolerance := r.Transient, r.Transient+2*r.Period, 1e-12
		if points[0].Analog != nil { // which only nears its cycle
			tolerance = 1e-4
		} else if transient, period := s.firstRepeat(points); transient != r.Transient || period != r.Period {
			s.Fatalf("%+v: the trace has the transient %d and the period %d", r, transient, period)
		}
		if r.Censored {
			first, end = s.task.Protocol.WindowFirst, s.task.Protocol.WindowEnd
		}
		if (r.Observed != nil) != (first < end) {
			s.Fatalf("%+v should be observed over the steps from %d up to %d", r, first, end)
		}
		for _, o := range engine.Observers {
			if r.Observed == nil || s.job.Observe&o.Bit == 0 {
				continue
			}
			if got, want := *o.InRecord(r.Observed), meanOf(o.Bit, points[first:end+1]); !(math.Abs(got-want) <= tolerance) {
				s.Errorf("replica %d, start %d: %s is %v, and %v in the trace", r.Replica, r.Start, o.Name, got, want)
			}
		}
	}
}

// firstRepeat returns zeros for a run that is to be censored.
func (s *subject) firstRepeat(points []network.Point) (transient, period int64) {
	for step := int64(1); step <= s.job.MaxSteps; step++ {
		oldest := int64(0)
		if s.task.Ending.Random() {
			oldest = step - 1
		}
		for earlier := oldest; earlier < step; earlier++ {
			if points[earlier].State == points[step].State {
				return earlier, step - earlier
			}
		}
	}
	return 0, 0
}

// meanOf averages a measurement over all points but the last. It is NaN for one that it does not know.
func meanOf(bit ensemble.Observe, points []network.Point) float64 {
	var sum, count float64
	for k, p := range points[:len(points)-1] {
		value, known := map[ensemble.Observe]float64{
			ensemble.Flips: points[k+1].Flips, ensemble.Activity: p.Activity, ensemble.Overlap: p.Overlap,
			ensemble.Energy: p.Energy, ensemble.Lyapunov: p.Lyapunov, ensemble.Remanence: p.Overlap,
		}[bit]
		if known && (bit != ensemble.Remanence || p.Step%2 == 0) {
			sum, count = sum+value, count+1
		}
	}
	return sum / count
}

func (s *subject) makesAnySubset() {
	got, _ := s.relax(s.backend, s.job, ensemble.Options{Only: func(yield func(first, count int64) bool) {
		_ = yield(1, 1) && yield(5, 5)
	}})
	s.same("a subset", got, slices.Concat(s.records[1:2], s.records[5:10]))
}

func (s *subject) beginsAnywhere() {
	job := s.job
	job.Replicas, job.From = 1, s.network(0).Start(2)
	got, _ := s.relax(s.backend, job, ensemble.Options{})
	s.same("from a given state", got[2:], s.records[2:3])
}

func (s *subject) censorsAtTheLimit() {
	longest := slices.MaxFunc(s.records, func(a, b ensemble.Record) int { return int(a.Transient + a.Period - b.Transient - b.Period) })
	job, run := s.job, longest.Replica*s.job.Starts+longest.Start
	for _, short := range []int64{0, 1} {
		if short == 0 && s.task.Family.AsThreshold() == nil { // analog neurons need further steps to prove their cycle
			continue
		}
		job.MaxSteps = longest.Transient + longest.Period - short
		if got, _ := s.relax(s.backend, job, ensemble.Options{}); got[run].Censored != (short == 1) {
			s.Errorf("%+v becomes %+v with at most %d steps", longest, got[run], job.MaxSteps)
		}
	}
}

func (s *subject) stopsWhenCancelled() {
	ctx, cancel := context.WithCancel(s.Context())
	defer cancel()
	job, given := s.job, int64(0)
	job.Replicas = 1e9
	summary, err := s.backend.Relax(ctx, job, ensemble.Options{Records: func(records []ensemble.Record) error {
		given += int64(len(records))
		cancel()
		return nil
	}})
	if !errors.Is(err, context.Canceled) || !summary.Partial || summary.Runs != given {
		s.Errorf("a cancelled job gave %d records, %v and %+v", given, err, summary)
	}
}
