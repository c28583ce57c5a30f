package model

// A Stack gives each replica of an ensemble a matrix of the user's, and so a model of its own: its units,
// thresholds and noise. Its methods may be called concurrently.
//
// The model that has the Stack says only what is true of all those members. It has Thresholds if any of them
// has, and its Traits bound theirs.
type Stack interface {
	// Len returns the number of members.
	Len() int64
	// Model returns a member's model.
	Model(replica int64) (*Model, error)
	// Read gives a member's real couplings, row by row, and its thresholds, with the self-coupling and the
	// input in them. ModelOf is Model for those numbers, for threshold neurons that are not ranked.
	Read(couplings, thresholds []float64, replica int64) error
	ModelOf(couplings, thresholds []float64) *Model
}

// Member returns the model of a replica, which is m itself unless it has a Stack.
func (m *Model) Member(replica int64) (*Model, error) {
	if m.Stack == nil {
		return m, nil
	}
	return m.Stack.Model(replica)
}
