package machine

import "context"

type threadsKey struct{}

// WithThreads returns a context under which threadsFor gives at most limit, if that is positive.
// It reaches work that no back end schedules, such as the training of one network.
func WithThreads(ctx context.Context, limit int) context.Context {
	if limit <= 0 {
		return ctx
	}
	return context.WithValue(ctx, threadsKey{}, min(limit, threadsFor(ctx)))
}

// threadsFor returns Threads, within the context's limit.
func threadsFor(ctx context.Context) int {
	if limit, ok := ctx.Value(threadsKey{}).(int); ok {
		return limit
	}
	return Threads()
}
