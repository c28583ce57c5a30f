package reproduce

import (
	"cmp"
	"fmt"
	"iter"
	"math"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

// patience is a limit on steps that the runs of a mean are not expected to reach.
const patience = 1e9

// A cell is a relaxed ensemble. Its samples leave the censored runs out.
type cell struct {
	Summary                      ensemble.Summary
	Transient, Period, LogPeriod sample
	Steps                        sample    // transient + period
	Shares                       [5]sample // of each period from 1 to 4
}

// relax runs a job of Gaussian couplings. Several claims may ask for one job, which runs once.
func (l *lab) relax(job ensemble.Job) *cell {
	job.MaxSteps = cmp.Or(job.MaxSteps, patience)
	spec := job.Spec.WithDefaults()
	key := fmt.Sprint(spec.N, spec.Couplings, spec.Eta, *spec.Rest, spec.Update, spec.Seed+l.Seed, job.Replicas, job.MaxSteps, job.Observe)
	if c := l.relaxed[key]; c != nil {
		return c
	}
	c := new(cell)
	c.Summary = l.runs(job, c.add)
	l.relaxed[key] = c
	return c
}

// runs relaxes a job, and visits its records in order. The job's seed is added to the lab's.
func (l *lab) runs(job ensemble.Job, visit func(ensemble.Record)) (summary ensemble.Summary) {
	job.Spec.Seed += l.Seed
	l.do(fmt.Sprintf("relax n=%d", job.Spec.N), func() (err error) {
		summary, err = l.Backend.Relax(l.ctx, job, ensemble.Options{Records: inTurn(visit)})
		return err
	})
	return summary
}

func inTurn[R any](visit func(R)) func([]R) error {
	return func(records []R) error {
		for _, r := range records {
			visit(r)
		}
		return nil
	}
}

func (c *cell) add(r ensemble.Record) {
	if r.Censored {
		return
	}
	c.Transient.add(r.Replica, float64(r.Transient))
	c.Period.add(r.Replica, float64(r.Period))
	c.LogPeriod.add(r.Replica, math.Log(float64(r.Period)))
	c.Steps.add(r.Replica, float64(r.Transient+r.Period))
	for period := 1; period < len(c.Shares); period++ {
		c.Shares[period].count(r.Replica, r.Period == int64(period))
	}
}

// census maps the state spaces of the first networks of an ensemble.
func (l *lab) census(spec network.Spec, replicas int64, visit func(census.Record)) {
	spec.Seed = l.Seed
	l.do(fmt.Sprintf("census n=%d eta=%v", spec.N, spec.Eta), func() error {
		_, err := census.Run(l.ctx, census.Job{Spec: spec, Replicas: replicas}, census.Options{
			Threads: l.Threads,
			Records: func(r census.Record) error { visit(r); return nil },
		})
		return err
	})
}

// recall relaxes the cues of a job.
func (l *lab) recall(job recall.Job, visit func(recall.Record)) (summary recall.Summary) {
	job.Spec.Seed = l.Seed
	l.do(fmt.Sprintf("recall n=%d", job.Spec.N), func() (err error) {
		summary, err = recall.Run(l.ctx, l.Backend, job, recall.Options{Records: inTurn(visit)})
		return err
	})
	return summary
}

// networks visits the first networks of an ensemble.
func (l *lab) networks(spec network.Spec, replicas int64, visit func(replica int64, net *network.Network) error) {
	spec.Seed = l.Seed
	l.do(fmt.Sprintf("networks n=%d", spec.N), func() error {
		e, err := spec.Resolve()
		if err != nil {
			return err
		}
		for replica := range replicas {
			net, err := e.Replica(l.ctx, replica, network.Options{Threads: l.Threads})
			if err == nil {
				err = visit(replica, net)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// firstPoints returns the beginning of a trajectory.
func firstPoints(trace iter.Seq2[network.Point, error], count int) (points []network.Point, err error) {
	for p, err := range trace {
		if err != nil {
			return nil, err
		}
		if points = append(points, p); len(points) == count {
			break
		}
	}
	return points, nil
}
