package census

import (
	"context"
	"math/big"

	"github.com/gpusim/gpusim/internal/statespace/classes"
	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/internal/system/machine"
)

// Discovery counts what is distinct among a job's first networks.
type Discovery struct {
	Replicas, Graphs, BasinClasses int64
	// Singletons is the number of classes that just one of the networks has. Divided by Replicas, it
	// estimates the chance that the next network has a new class.
	Singletons int64
}

// CheckClasses returns the error with which SampleClasses would refuse a job, without doing any work.
func CheckClasses(job Job, options Options) error {
	_, err := prepareClasses(job, options.withDefaults())
	return err
}

func prepareClasses(job Job, options Options) (*task, error) {
	t, err := prepareGraphs(job)
	if err != nil {
		return nil, err
	}
	// The smallest networks have too few graphs to fill memory, however many are sampled.
	need := uint64(job.Replicas) * classes.TallyBytes
	if t.model.FreeNeurons() > classes.MaxGraphNeurons && need > options.Memory {
		return nil, fault.Input("telling %d networks apart needs up to %s of memory, and the limit is %s: lower {Replicas}",
			job.Replicas, machine.Bytes(need), machine.Bytes(options.Memory))
	}
	return t, nil
}

// SampleClasses counts the distinct transition graphs and basin classes among a job's networks, of
// at most 20 neurons (Dayhoff and Palmadesso 1994, Table 4 and figure 9).
//
// It returns the discovery curve, whose last point holds the totals. The curve has a point for each
// of the first 10,000 networks, and then for each count with at most four significant digits. If ctx
// is cancelled, the curve so far comes with the error.
func SampleClasses(ctx context.Context, job Job, options Options) ([]Discovery, error) {
	options = options.withDefaults()
	t, err := prepareClasses(job, options)
	if err != nil {
		return nil, err
	}
	var tally classes.Tally
	var curve []Discovery
	var last Discovery
	spacing := int64(1)
	err = inOrder(ctx, t.schedule(job.First, job.Replicas, int(min(int64(options.Threads), job.Replicas))), t.namer, func(keys [2]classes.Key) error {
		tally.Add(keys[0], keys[1])
		graphs, basinClasses, singletons := tally.Counts()
		last = Discovery{last.Replicas + 1, int64(graphs), int64(basinClasses), int64(singletons)}
		if last.Replicas%spacing == 0 {
			curve = append(curve, last)
		}
		if last.Replicas == 10_000*spacing {
			spacing *= 10
		}
		options.Progress(1)
		return nil
	})
	if last.Replicas%spacing != 0 {
		curve = append(curve, last)
	}
	return curve, err
}

// namer returns one goroutine's maker of the keys of a replica's graph and basin class.
func (t *task) namer() step[[2]classes.Key] {
	rules := t.rules()
	var namer classes.Namer
	var successors []uint32
	return func(ctx context.Context, replica int64) (keys [2]classes.Key, err error) {
		rule, err := rules(ctx, replica)
		if err != nil {
			return keys, err
		}
		successors = rule.Successors(successors)
		keys[0], keys[1] = namer.Keys(successors)
		return keys, ctx.Err()
	}
}

// Enumeration counts everything that N Ising neurons can do under parallel updates, with no
// thresholds, no self-couplings and no zero fields.
type Enumeration struct {
	N int
	// NeuronTables is the number of transition tables that one neuron can have.
	NeuronTables int64
	// Graphs is NeuronTables to the power N.
	Graphs *big.Int
	// BasinClasses is zero for N above 4, where the graphs are too many to visit.
	BasinClasses int64
	// These are the lower bounds 2^(N−1) and 2^(N(N−1)) of Dayhoff and Palmadesso 1994, Lemma L3.
	NeuronTablesBound, GraphsBound int64
}

// EnumerateClasses gives the exact counts for 2 to 6 neurons.
func EnumerateClasses(ctx context.Context, n int) (Enumeration, error) {
	if n < 2 || n > classes.MaxTableNeurons {
		return Enumeration{}, fault.Input("{N} is %d: {Enumerate} counts graphs for 2 to %d neurons, and basin classes for up to %d; "+
			"sample larger networks with {Replicas}", n, classes.MaxTableNeurons, classes.MaxGraphNeurons)
	}
	tables, err := classes.Tables(ctx, n)
	if err != nil {
		return Enumeration{}, err
	}
	e := Enumeration{N: n, NeuronTables: int64(len(tables)), NeuronTablesBound: 1 << (n - 1), GraphsBound: 1 << (n * (n - 1))}
	e.Graphs = new(big.Int).Exp(big.NewInt(e.NeuronTables), big.NewInt(int64(n)), nil)
	if n <= classes.MaxGraphNeurons {
		_, basinClasses, _ := classes.Enumerate(n, tables).Counts()
		e.BasinClasses = int64(basinClasses)
	}
	return e, nil
}
