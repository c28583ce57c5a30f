package engine

import (
	"cmp"
	"context"
	"fmt"

	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/store/runset"
)

// Redo computes one run of the task on an engine, apart from any job in progress. An engine uses
// it to check itself against another.
func (t *Task) Redo(ctx context.Context, e Engine, replica, start int64) (ensemble.Record, error) {
	if err := e.Check(t); err != nil {
		return ensemble.Record{}, err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var got []ensemble.Record
	var run runset.Set
	run.Add(replica*t.Starts+start, 1)
	queue := newQueue(ctx, stop, t, &run, ensemble.Options{Records: func(records []ensemble.Record) error {
		got = append(got, records...)
		return nil
	}})
	if err := e.Relax(ctx, t, queue); err != nil || len(got) != 1 {
		return ensemble.Record{}, cmp.Or(err, ctx.Err(), fmt.Errorf("%s returned %d records for one run", e.Name(), len(got)))
	}
	return got[0], nil
}

// Difference describes the first field in which two records differ, or is empty if they are equal.
func Difference(r, other ensemble.Record) string {
	var a, b ensemble.Observed
	if r.Observed != nil && other.Observed != nil {
		a, b = *r.Observed, *other.Observed
	}
	first := cmp.Or(
		differ("replica", r.Replica, other.Replica),
		differ("start", r.Start, other.Start),
		differ("censored", r.Censored, other.Censored),
		differ("transient", r.Transient, other.Transient),
		differ("period", r.Period, other.Period),
		differ("observed", r.Observed != nil, other.Observed != nil),
	)
	for _, o := range Observers {
		first = cmp.Or(first, differ(o.Name, *o.InRecord(&a), *o.InRecord(&b)))
	}
	return cmp.Or(first, differ("attractor", a.Attractor, b.Attractor), differ("outputs", a.Outputs, b.Outputs),
		courseDifference(family.CourseOf(a), family.CourseOf(b)))
}

func differ[T comparable](name string, a, b T) string {
	if a == b {
		return ""
	}
	return fmt.Sprintf("%s is %v against %v", name, a, b)
}
