package conformance

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/engine/checkpoint"
	"github.com/gpusim/gpusim/internal/store/runset"
)

// A Shift is a back end that is stopped after at most some events. An event is a look at the context
// or a report of work, so no clock decides where a run stops.
type Shift struct {
	Backend ensemble.Backend
	Events  int
}

// Interrupted computes a job in shifts, which take turns, and compares its records with want. A shift
// ends as by a signal, or as by a kill, which leaves the checkpoints that were due before it. The first
// third of the allowed shifts have half the limit on steps, if raise is set.
//
// It fails if the job takes more than the allowed shifts, so make them too short for a whole run. It returns
// the names of the parts that were resumed. That of a search ends with the number of its stage.
func Interrupted(t *testing.T, job ensemble.Job, want []ensemble.Record, raise bool, allowed int, shifts ...Shift) map[string]bool {
	t.Helper()
	return inShifts(t, ensemble.Backend.Relax, job, want, raise, allowed, shifts)
}

// InterruptedCourse is Interrupted for runs of a fixed number of steps, whose records the reference gives.
func InterruptedCourse(t *testing.T, job engine.CourseJob, allowed int, shifts ...Shift) map[string]bool {
	t.Helper()
	task, err := engine.NewCourseTask(job)
	if err != nil {
		t.Fatal(err)
	}
	follow := func(backend ensemble.Backend, ctx context.Context, _ ensemble.Job, options ensemble.Options) (ensemble.Summary, error) { //nolint:revive // as Backend.Relax
		return engine.Run(ctx, engine.Of(backend), task, options)
	}
	return inShifts(t, follow, task.Job, (&subject{T: t, task: task}).courses(engine.Reference{}, ensemble.Options{}), false, allowed, shifts)
}

type computer = func(ensemble.Backend, context.Context, ensemble.Job, ensemble.Options) (ensemble.Summary, error)

func inShifts(t *testing.T, compute computer, job ensemble.Job, want []ensemble.Record, raise bool, allowed int, shifts []Shift) map[string]bool {
	t.Helper()
	random, starts := rand.New(rand.NewPCG(1, 2)), max(job.Starts, 1)
	done, resumed, points := map[int64]bool{}, map[string]bool{}, map[int64][]byte{}
	for turn := 0; len(done) < len(want); turn++ {
		if turn == allowed {
			t.Fatalf("%d of %d runs have ended after %d shifts", len(done), len(want), turn)
		}
		var todo runset.Set
		for run := range int64(len(want)) {
			if done[run] {
				delete(points, run)
			} else {
				todo.Add(run, 1)
			}
		}
		for _, point := range points {
			listParts(point, resumed)
		}
		now, shift, set := job, shifts[turn%len(shifts)], checkpoint.NewSet(points)
		if raise && turn < allowed/3 {
			now.MaxSteps /= 2
		}
		ctx, cancel := context.WithCancel(t.Context())
		stop := &stopper{Engine: engine.Of(shift.Backend), set: set, cancel: cancel, left: 1 + random.IntN(shift.Events), kill: random.IntN(3) == 0}
		_, err := compute(engine.WithCheckpoints(engine.BackendOf(stop), set), ctx, now, ensemble.Options{
			Only: todo.Spans(), AnyOrder: true, Work: func(ensemble.Work) { stop.event() },
			Records: func(records []ensemble.Record) error {
				for _, r := range records {
					if run := r.Replica*starts + r.Start; !r.Censored || now.MaxSteps == job.MaxSteps {
						if done[run] = true; engine.Difference(r, want[run]) != "" {
							return fmt.Errorf("run %d in shift %d: %s", run, turn, engine.Difference(r, want[run]))
						}
					}
				}
				return nil
			},
		})
		if cancel(); err != nil && !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
		if points = stop.killed; points == nil {
			points, _ = set.Snapshot()
		}
	}
	return resumed
}

// listParts reads a checkpoint as docs/formats.md describes it.
func listParts(point []byte, names map[string]bool) {
	for len(point) > 0 {
		name, words := string(bytes.TrimRight(point[:16], "\x00")), binary.LittleEndian.Uint64(point[16:])
		if name == "search" || name == "analog search" {
			name += fmt.Sprint(" ", binary.LittleEndian.Uint64(point[24:]))
		}
		names[name], point = true, point[24+8*words:]
	}
}

// stopper is an engine that stops another after some events.
type stopper struct {
	engine.Engine
	set    *checkpoint.Set
	cancel func()
	kill   bool

	mu     sync.Mutex
	left   int
	killed map[int64][]byte
}

func (s *stopper) Relax(ctx context.Context, task *engine.Task, queue *engine.Queue) error {
	return s.Engine.Relax(watched{ctx, s.event}, task, queue)
}

func (s *stopper) event() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.left--; s.kill && s.left > 0 && s.left < 16 {
		s.set.Ask()
	}
	if s.left == 0 {
		if s.kill {
			s.killed, _ = s.set.Snapshot()
		}
		s.cancel()
	}
}

// watched tells of each look at a context.
type watched struct {
	context.Context
	look func()
}

func (w watched) Err() error {
	w.look()
	return w.Context.Err()
}

// Resumed fails unless each of some parts is among those that Interrupted returned.
func Resumed(t *testing.T, resumed map[string]bool, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !resumed[part] {
			t.Errorf("no run was resumed from the part %q, only from %v", part, resumed)
		}
	}
}

// Records returns a job and a back end's records of it. If it observes nothing, it is made to observe all that it can.
func Records(t *testing.T, backend ensemble.Backend, job ensemble.Job) (ensemble.Job, []ensemble.Record) {
	t.Helper()
	if job.Observe != 0 {
		records, _ := (&subject{T: t}).relax(backend, job, ensemble.Options{})
		return job, records
	}
	s := newSubject(t, backend, job)
	return s.job, s.records
}
