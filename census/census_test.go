package census_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/network"
)

func matrixOf(n int, values ...float64) tensor.Tensor {
	return tensor.New(tensor.WithShape(n, n), tensor.WithBacking(values))
}

func vectorOf(values ...float64) tensor.Tensor { return tensor.New(tensor.WithBacking(values)) }

func run(t testing.TB, job census.Job, options census.Options) (records []census.Record, s census.Summary) {
	t.Helper()
	options.Records = func(r census.Record) error {
		records = append(records, r)
		return nil
	}
	s, err := census.Run(t.Context(), job, options)
	if err != nil {
		t.Fatal(err)
	}
	return records, s
}

// referenceSteps returns each state's successor according to the reference stepper.
func referenceSteps(t testing.TB, spec network.Spec, replica int64) map[string]string {
	t.Helper()
	e, err := engine.Resolve(spec)
	if err != nil {
		t.Fatal(err)
	}
	m := e.Model
	reference, err := e.ReferenceCursor(t.Context(), replica)
	if err != nil {
		t.Fatal(err)
	}
	next := map[string]string{}
	for s := range uint64(1) << m.N {
		reference.Move([]uint64{s})
		to := reference.Next(model.Step{})
		next[network.StateOf(m.N, []uint64{s}).String()] = to.Format(m.N)
	}
	return next
}

// follow walks from a state until it meets one that it has seen. The cycle begins at its least state.
func follow(next map[string]string, s string) (transient int64, cycle []string) {
	var path []string
	for ; !slices.Contains(path, s); s = next[s] {
		path = append(path, s)
	}
	cycle = path[slices.Index(path, s):]
	least := slices.Index(cycle, slices.Min(cycle))
	return int64(len(path) - len(cycle)), slices.Concat(cycle[least:], cycle[:least])
}

// outcome is a census in a form that a naive walk can give too.
type outcome struct {
	Basins                      map[string]int64 // by the cycle's states
	TransientMax, NoPredecessor int64
}

func walk(next map[string]string) outcome {
	o, reached := outcome{Basins: map[string]int64{}}, map[string]bool{}
	for s, to := range next {
		transient, cycle := follow(next, s)
		o.Basins[fmt.Sprint(cycle)]++
		o.TransientMax, reached[to] = max(o.TransientMax, transient), true
	}
	o.NoPredecessor = int64(len(next) - len(reached))
	return o
}

func outcomeOf(r census.Record) outcome {
	o := outcome{map[string]int64{}, r.TransientMax, r.NoPredecessor}
	for i, a := range r.Attractors {
		o.Basins[fmt.Sprint(slices.Collect(r.Cycle(i)))] += a.Basin
	}
	return o
}

// smallModels crosses every kind of couplings with every kind of dynamics.
func smallModels() (specs []network.Spec) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(count int, value func() float64) (values []float64) {
		for range count {
			values = append(values, value())
		}
		return values
	}
	whole := func() float64 { return float64(random.IntN(3) - 1) }
	for _, s := range []network.Spec{
		{N: 2}, {N: 8}, {N: 7, Eta: 1}, {N: 6, Eta: -1}, {N: 8, Eta: 0.5, Dilution: 0.7}, {N: 3, Dilution: 1},
		{N: 7, Couplings: network.Uniform}, {N: 7, Couplings: network.Sign}, {N: 6, Couplings: network.Sign, Eta: 1},
		{N: 8, Patterns: 2}, {N: 7, Patterns: 3, Dilution: 0.3}, {N: 8, Patterns: 2, Kappa: []float64{0.5}},
		{N: 6, Couplings: network.Ferro}, {N: 8, Graph: network.Regular, Degree: 3, Eta: 1},
		{N: 5, Thresholds: vectorOf(draw(5, random.NormFloat64)...)},
		{Matrix: matrixOf(7, draw(49, whole)...)},
		{Matrix: matrixOf(7, draw(49, whole)...), Thresholds: vectorOf(draw(7, whole)...)},
		{Matrix: matrixOf(8, draw(64, random.NormFloat64)...)},
		{Matrix: matrixOf(7, draw(49, random.NormFloat64)...), Thresholds: vectorOf(draw(7, random.NormFloat64)...)},
	} {
		for _, s.Rest = range []*float64{nil, new(0.0), new(-0.3), new(0.9)} {
			for _, s.Update = range []network.Update{network.Parallel, network.Sequential, network.Greedy, network.Reluctant} {
				for _, s.Ties = range []network.Ties{network.Keep, network.Up, network.Down} {
					s.Seed++
					specs = append(specs, s)
				}
			}
		}
	}
	for _, alpha := range []float64{0, 0.25, 0.4, 0.5, 1, 1.5} {
		specs = append(specs, network.Spec{N: 8, Connectivity: 0.4, Inhibition: &alpha}, network.Spec{N: 7, FanIn: 3, Inhibition: &alpha})
	}
	return specs
}

func TestSmallModelsCoverEveryLaw(t *testing.T) {
	for _, law := range network.Laws() {
		if !slices.ContainsFunc(smallModels(), func(s network.Spec) bool { return s.WithDefaults().Couplings == law }) {
			t.Errorf("add %s couplings to smallModels", law)
		}
	}
}

func TestRunEqualsNaiveWalk(t *testing.T) {
	for _, spec := range smallModels() {
		job := census.Job{Spec: spec, First: 5, Replicas: 2}
		if spec.Matrix != nil {
			job.Replicas = 1
		}
		records, _ := run(t, job, census.Options{})
		if int64(len(records)) != job.Replicas {
			t.Fatalf("%+v: %d records", spec, len(records))
		}
		for _, r := range records {
			next := referenceSteps(t, spec, r.Replica)
			if got, want := outcomeOf(r), walk(next); !reflect.DeepEqual(got, want) || r.States() != int64(len(next)) {
				t.Fatalf("%+v, replica %d:\ngot  %+v\nwant %+v", spec, r.Replica, got, want)
			}
		}
	}
}

func TestPeriodsObeyTheTheorems(t *testing.T) {
	for _, c := range []struct {
		eta     float64
		update  network.Update
		periods []int64
	}{
		{1, network.Parallel, []int64{1, 2}}, {1, network.Sequential, []int64{1}},
		{-1, network.Parallel, []int64{4}}, {-1, network.Sequential, []int64{2}},
	} {
		records, s := run(t, census.Job{Spec: network.Spec{N: 18, Eta: c.eta, Update: c.update}, Replicas: 4}, census.Options{})
		var periods []int64
		for _, bin := range s.Histograms.Period {
			periods = append(periods, bin.Value)
		}
		if !slices.Equal(periods, c.periods) || records[0].States() != 1<<18 {
			t.Errorf("%+v: periods %v, %d states", c, periods, records[0].States())
		}
	}
}

func TestFiguresOfKnownRecords(t *testing.T) {
	a := census.Record{Attractors: []census.Attractor{{Period: 1, Basin: 2}, {Period: 4, Basin: 12}, {Period: 1, Basin: 2}}, TransientMax: 3, NoPredecessor: 8}
	b := census.Record{Attractors: []census.Attractor{{Period: 6, Basin: 16}}, TransientMax: 1, NoPredecessor: 10}
	entropy := -0.25*math.Log(0.125) - 0.75*math.Log(0.75)
	if math.Abs(a.BasinEntropy()-entropy) > 1e-15 || b.BasinEntropy() != 0 {
		t.Errorf("entropies %v and %v, want %v and 0", a.BasinEntropy(), b.BasinEntropy(), entropy)
	}
	var tally census.Tally
	tally.Add(a)
	tally.Add(b)
	got := tally.Summary()
	of := func(x, y float64) census.Statistic {
		return census.Statistic{Mean: (x + y) / 2, SE: math.Abs(x-y) / 2, Min: min(x, y), Max: max(x, y)}
	}
	want := census.Summary{
		Replicas: 2, Attractors: of(3, 1), FixedPoints: of(2, 0), Oscillations: of(1, 1),
		PeriodMean: of(2, 6), PeriodWeighted: of(3.25, 6), PeriodMax: of(4, 6), TransientMax: of(3, 1),
		BasinEntropy: of(a.BasinEntropy(), 0), BasinMaxShare: of(0.75, 1), NoPredecessorShare: of(0.5, 0.625),
		Histograms: census.Histograms{
			Attractors: []census.Bin{{1, 1}, {3, 1}}, FixedPoints: []census.Bin{{0, 1}, {2, 1}}, TransientMax: []census.Bin{{1, 1}, {3, 1}},
			Period: []census.Bin{{1, 2}, {4, 1}, {6, 1}}, Basin: []census.Bin{{2, 2}, {8, 1}, {16, 1}},
		},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestThreadsAndRangesChangeNothing(t *testing.T) {
	spec := network.Spec{N: 9, Eta: 0.3, Seed: 4}
	_, want := run(t, census.Job{Spec: spec, Replicas: 1500}, census.Options{Threads: 1})
	head, _ := run(t, census.Job{Spec: spec, Replicas: 401}, census.Options{Threads: 3})
	tail, _ := run(t, census.Job{Spec: spec, First: 401, Replicas: 1099}, census.Options{Threads: 2})
	var tally census.Tally
	for i, r := range append(head, tail...) {
		if r.Replica != int64(i) {
			t.Fatalf("record %d is of replica %d", i, r.Replica)
		}
		tally.Add(census.Record{Attractors: r.Attractors, TransientMax: r.TransientMax, NoPredecessor: r.NoPredecessor})
	}
	if got := tally.Summary(); !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestStoppingKeepsTheRecordsSoFar(t *testing.T) {
	job := census.Job{Spec: network.Spec{N: 10}, Replicas: 1 << 30}
	ctx, cancel := context.WithCancel(t.Context())
	var count int64
	s, err := census.Run(ctx, job, census.Options{Records: func(census.Record) error {
		count++
		cancel()
		return nil
	}})
	if !errors.Is(err, context.Canceled) || s.Replicas != count {
		t.Errorf("%d records, a summary of %d, %v", count, s.Replicas, err)
	}
	full := errors.New("the disk is full")
	s, err = census.Run(t.Context(), job, census.Options{Records: func(r census.Record) error {
		if r.Replica == 7 {
			return full
		}
		return nil
	}})
	if !errors.Is(err, full) || s.Replicas != 7 {
		t.Errorf("a summary of %d, %v", s.Replicas, err)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		job  census.Job
		want []string
	}{
		{census.Job{Spec: network.Spec{N: 32}, Replicas: 1}, []string{"4.5 GiB", "1 GiB", "many Starts"}},
		{census.Job{Spec: network.Spec{N: 40}, Replicas: 1}, []string{"32 neurons", "1.1 TiB", "many Starts"}},
		{census.Job{Spec: network.Spec{N: 5000}, Replicas: 1}, []string{"more than 8 EiB", "many Starts"}},
		{census.Job{Spec: network.Spec{N: 4, Update: network.Random}, Replicas: 1}, []string{"Update random"}},
		{census.Job{Spec: network.Spec{N: 4}}, []string{"Replicas"}},
		{census.Job{Spec: network.Spec{N: 4}, First: -1, Replicas: 1}, []string{"Job.First"}},
		{census.Job{Spec: network.Spec{Matrix: matrixOf(2, 0, 1, 1, 0)}, Replicas: 2}, []string{"Replicas"}},
	} {
		err := census.Check(c.job, census.Options{Memory: 1 << 30})
		for _, want := range c.want {
			if !errors.Is(err, network.ErrInput) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
	// With no couplings every state is a fixed point, which shows only once the work has begun.
	_, err := census.Run(t.Context(), census.Job{Spec: network.Spec{N: 18, Dilution: 1}, Replicas: 1}, census.Options{Memory: 1 << 20})
	if !errors.Is(err, network.ErrInput) || !strings.Contains(err.Error(), "100% of the states") {
		t.Errorf("got %v", err)
	}
}
