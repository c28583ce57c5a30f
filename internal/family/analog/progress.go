package analog

import "github.com/gpusim/gpusim/internal/engine/checkpoint"

// The phases of a search, as Phase in kernels/analog.cu. A checkpoint holds their numbers.
const (
	searching int64 = iota
	trying          // a twin runs beside the orbit
	dividing        // the orbit goes round its lap, to find the least period
	aligning        // it goes on to the phase that the cycle has where the replay begins
	replaying       // the orbit runs again beside the cycle, which is the twin
	resolved
	unresolved
)

// Counts is the part of a search's Progress that is not vectors. It is the beginning of Progress in
// kernels/analog.cu.
type Counts struct {
	Phase          int64
	Time, AnchorAt int64
	// Before the time NearAt the orbit is not yet on a cycle of period 1 or 2. It is −1 until that is known.
	NearAt int64
	// Lap is the length of a trial's laps, and Left the steps to the end of this one.
	Lap, Left int64
	// Began is when the trial did, and Passed counts its stages.
	Began, Passed                  int64
	ConfirmedAt, Period, Transient int64
}

// Progress is all that a search knows between two steps, on the host or on a device.
type Progress struct {
	Counts
	X, Last        []float64 // the states at Time and Time − 1
	Twin           []float64
	Anchor         []float64 // Brent's, for cycles longer than 2
	Base, LapStart []float64 // where the trial and its latest lap began
	Near           []float64 // the state at NearAt
}

// Over reports that the search needs no more steps.
func (p *Progress) Over() bool { return p.Phase >= resolved }

// Name implements checkpoint.Part.
func (*Progress) Name() string { return "analog search" }

// Code implements checkpoint.Part, with only the vectors that the phase will read. The limit on steps
// does nothing but end a search, so one goes on unchanged under a higher limit.
func (p *Progress) Code(c *checkpoint.Codec) {
	c.Count(&p.Phase, &p.Time, &p.AnchorAt)
	c.Int(&p.NearAt)
	c.Count(&p.Lap, &p.Left, &p.Began, &p.Passed, &p.ConfirmedAt, &p.Period, &p.Transient)
	c.Require(!p.Over() && p.NearAt >= -1 && p.NearAt <= max(p.Time, p.ConfirmedAt) && p.Passed <= stages)
	c.Require((p.Phase == searching || p.Lap > 0) && (p.Phase != trying || p.Left > 0) && (p.Phase < dividing || p.Period > 0))
	if c.Vector(p.X); p.Phase <= trying {
		c.Vector(p.Last, p.Anchor)
	}
	if p.Phase >= trying {
		c.Vector(p.Base)
	}
	if p.Phase == trying || p.Phase == replaying {
		c.Vector(p.Twin)
	}
	if p.Phase == trying {
		c.Vector(p.LapStart)
	}
	if p.NearAt >= 0 {
		c.Vector(p.Near)
	}
}
