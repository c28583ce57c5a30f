package census

import (
	"context"
	"slices"
	"sort"

	"github.com/gpusim/gpusim/internal/statespace"
	"github.com/gpusim/gpusim/internal/store/runset"
)

// replicasOf returns the way to find the kth of the wanted replicas, which count from first.
func replicasOf(wanted *runset.Set, first int64) func(k int64) int64 {
	var before, firsts []int64 // for each span
	var count int64
	for start, length := range wanted.Spans() {
		before, firsts, count = append(before, count), append(firsts, first+start), count+length
	}
	return func(k int64) int64 {
		span := sort.Search(len(before), func(i int) bool { return before[i] > k }) - 1
		return firsts[span] + k - before[span]
	}
}

// Restorer returns a function that gives a stored record of a job its network back, so that
// Record.Cycle works. Calls of it must not overlap.
func Restorer(job Job) (func(context.Context, *Record) error, error) {
	t, err := prepare(job)
	if err != nil {
		return nil, err
	}
	rules := t.rules()
	return func(ctx context.Context, r *Record) error {
		rule, err := rules(ctx, r.Replica)
		if err == nil {
			r.rule, r.neurons = kept(rule), t.neurons
		}
		return err
	}, nil
}

// kept copies a rule that its maker will overwrite.
func kept(rule *statespace.Rule) *statespace.Rule {
	own := *rule
	own.Weights, own.Cuts = slices.Clone(rule.Weights), slices.Clone(rule.Cuts)
	return &own
}
