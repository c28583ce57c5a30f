package runner

import (
	"context"

	"github.com/gpusim/gpusim/internal/store/runset"
)

// Refill computes again those of a cell's records, which are in order, that were saved without something
// that the job now keeps. It changes them in place, and returns their number.
func Refill[R, S any](ctx context.Context, job Job[R, S], records []R, lacking func(*R) bool) (int, error) {
	var runs runset.Set
	var places []int
	locate := job.Locator()
	for k := range records {
		if lacking(&records[k]) {
			run, _ := locate(&records[k])
			runs.Add(run, 1)
			places = append(places, k)
		}
	}
	if places == nil {
		return 0, nil
	}
	done := 0
	_, err := job.Compute(ctx, Request[R]{Only: runs.Spans(), Records: func(fresh []R) error {
		for _, r := range fresh {
			records[places[done]] = r
			done++
		}
		return nil
	}})
	return done, err
}
