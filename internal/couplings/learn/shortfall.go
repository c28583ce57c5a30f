package learn

import (
	"context"

	"github.com/gpusim/gpusim/internal/couplings/pattern"
)

// Shortfall describes the rows that training left below their margin. The zero value means none.
type Shortfall struct {
	Rows int
	// Reached is the stability that is furthest below its margin, and Kappa is that margin.
	Kappa, Reached float64
}

// Merge adds other rows.
func (s *Shortfall) Merge(other Shortfall) {
	if other.Rows > 0 && (s.Rows == 0 || other.Kappa-other.Reached > s.Kappa-s.Reached) {
		s.Kappa, s.Reached = other.Kappa, other.Reached
	}
	s.Rows += other.Rows
}

type watcherKey struct{}

// Watch returns a context under which Report calls watcher. Networks are trained deep inside back
// ends, whose only link with their caller is the context.
func Watch(ctx context.Context, watcher func(source pattern.Source, replica int64, s Shortfall)) context.Context {
	return context.WithValue(ctx, watcherKey{}, func(source pattern.Source, replica int64, s Shortfall) {
		watcher(source, replica, s)
		Report(ctx, source, replica, s)
	})
}

// Report tells the context's watchers of a replica's shortfall, if it has one.
func Report(ctx context.Context, source pattern.Source, replica int64, s Shortfall) {
	if watcher, ok := ctx.Value(watcherKey{}).(func(pattern.Source, int64, Shortfall)); ok && s.Rows > 0 {
		watcher(source, replica, s)
	}
}
