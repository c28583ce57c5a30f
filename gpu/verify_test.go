package gpu

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/gpusim/gpusim/cpu"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/couplings/pattern"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

func taskOf(t testing.TB, job ensemble.Job) *engine.Task {
	t.Helper()
	task, err := engine.NewTask(job)
	if err != nil {
		t.Fatal(err)
	}
	return task
}

func hostEngine(t testing.TB) engine.Engine {
	t.Helper()
	backend, err := cpu.New(cpu.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return engine.Of(backend)
}

// gated is an engine that says when it is given a run, and waits for leave to do it.
type gated struct {
	engine.Engine
	given, leave chan struct{}
}

func (g gated) Relax(ctx context.Context, task *engine.Task, queue *engine.Queue) error {
	g.given <- struct{}{}
	<-g.leave
	return g.Engine.Relax(ctx, task, queue)
}

func TestVerifyBeginsWithTheJob(t *testing.T) {
	task := taskOf(t, ensemble.Job{Spec: network.Spec{N: 20, Eta: 0.5}, Replicas: 9})
	right, err := task.Redo(t.Context(), hostEngine(t), 3, 0)
	if err != nil {
		t.Fatal(err)
	}
	wrong := right
	wrong.Transient++
	for _, deviceFirst := range []bool{false, true} {
		for _, record := range []ensemble.Record{right, wrong} {
			other := gated{hostEngine(t), make(chan struct{}), make(chan struct{})}
			v := startVerifier(t.Context(), other, task, func() {})
			runs, _ := v.samplers(0, family.DevicePlan{})
			runs.taken(engine.Span{First: 3, Count: 2})
			if <-other.given; deviceFirst {
				runs.finished([]ensemble.Record{record})
			}
			close(other.leave)
			for waits := !deviceFirst; waits; time.Sleep(time.Millisecond) {
				runs.mu.Lock()
				waits = runs.want == nil
				runs.mu.Unlock()
			}
			if !deviceFirst {
				runs.finished([]ensemble.Record{record})
			}
			if err := v.finish(); errors.Is(err, fault.ErrUntrusted) != (record == wrong) {
				t.Errorf("the record %+v against %+v gives the error %v", record, right, err)
			}
		}
	}
}

// fieldsAt recovers the fields of Ising neurons from a lap of one state, which holds value times field.
func fieldsAt(c family.Cursor, m *model.Model, s state.Bits) (fields []int64) {
	lap := m.NewLap(0, false)
	c.Move(s)
	c.AddFields(lap)
	for i, sums := range lap.Neurons {
		fields = append(fields, int64(sums.Now.Product.Float())*int64(pattern.Sign(s, i)))
	}
	return fields
}

// BenchmarkVerifyOneLargeRun gives the time of all checks on a job of one run, as a percentage of the
// CPU back end's time for that run. The CPU's steps stand in for a device's.
func BenchmarkVerifyOneLargeRun(b *testing.B) {
	for _, n := range []int{8192, 16_384, 32_768} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			task, other := taskOf(b, ensemble.Job{Spec: network.Spec{N: n, Eta: 1}, Replicas: 1}), hostEngine(b)
			began := time.Now()
			record, err := task.Redo(b.Context(), other, 0, 0)
			if err != nil {
				b.Fatal(err)
			}
			whole, steps, words := time.Since(began), int(record.Transient+record.Period), state.Words(n)
			method := task.Family.Tuned(family.Host{Tier: slices.Max(simd.Tiers())}).(family.TwoState)
			net, states, err := task.Inspect(b.Context(), method, 0, 0, steps)
			if err != nil {
				b.Fatal(err)
			}
			cursor, fields := method.NewCursor(b.Context()), make([][]int64, steps)
			cursor.Load(net)
			for t := range fields {
				fields[t] = fieldsAt(cursor, task.Model, states[t*words:][:words])
			}
			plan := planFor(task, large).DevicePlan
			for b.Loop() {
				v := startVerifier(b.Context(), other, task, func() {})
				_, sampler := v.samplers(0, plan)
				for t := range steps {
					if sampler.due() {
						sample := sampler.sample(task.Model, model.Step{}, states[t*words:][:words], fieldRows)
						sample.Fields = slices.Clone(fields[t])
						sample.end(0, states[(t+1)*words:][:words])
					}
				}
				if err := v.finish(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(100*b.Elapsed().Seconds()/float64(b.N)/whole.Seconds(), "%-of-CPU-run")
		})
	}
}
