package engine

// Unstarted is the error of an engine that could not be set up for a task. It has taken no run and
// has not stopped the queue, which another engine may therefore be given.
type Unstarted struct{ Err error }

func (u Unstarted) Error() string { return u.Err.Error() }
func (u Unstarted) Unwrap() error { return u.Err }
