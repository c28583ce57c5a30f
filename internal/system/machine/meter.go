package machine

// A Meter reports the steps of long runs, some milliseconds' worth at a time. It serves one
// goroutine. The zero Meter reports nothing.
type Meter struct {
	report       func(steps int64)
	every, steps int64
}

// NewMeter returns a meter for networks of n neurons. report may be nil.
func NewMeter(report func(steps int64), n int) Meter {
	return Meter{report: report, every: min(1<<26/(int64(n)*int64(n)), 1<<16)}
}

// Reset begins a run, and forgets the steps of the last one that were too few to report.
func (m *Meter) Reset() { m.steps = 0 }

// Add counts steps.
func (m *Meter) Add(steps int) {
	if m.steps += int64(steps); m.steps >= m.every && m.report != nil {
		m.report(m.steps)
		m.steps = 0
	}
}
