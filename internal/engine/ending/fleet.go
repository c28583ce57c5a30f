package ending

import (
	"github.com/gpusim/gpusim/internal/engine/cycle"
	"github.com/gpusim/gpusim/internal/family"
)

// fleetRuns is the greatest number of runs that a fleet takes between two looks at the context.
const fleetRuns = 4096

// fleet follows the runs of tiny networks in the lanes of vectors. The few that prove long begin
// again, alone, and only those have checkpoints.
type fleet struct {
	*cycleSearch
	search  *cycle.Fleet
	lengths [fleetRuns]cycle.Lengths
}

func newFleet(c *cycleSearch, stepper cycle.FleetStepper) *fleet {
	return &fleet{cycleSearch: c, search: cycle.NewFleet(stepper, c.stepper.Space(), c.MaxSteps)}
}

// Together gives each lane several runs, since lanes idle while the last ones end.
func (*fleet) Together() int64 { return 256 }

func (f *fleet) Follow(first, count int64) error {
	replica, start := first/f.Starts, first%f.Starts
	for end := first + count; first < end; {
		if err := f.ctx.Err(); err != nil {
			return err
		}
		lengths := f.lengths[:min(end-first, fleetRuns)]
		f.search.Follow(first, lengths)
		for _, l := range lengths {
			if l.Period > 0 || l.Censored {
				f.Keep(replica, start, family.Outcome{Transient: int64(l.Transient), Period: int64(l.Period), Censored: l.Censored})
			} else if err := (oneByOne{&f.run, f.follow}).Follow(first, 1); err != nil {
				return err
			}
			if first, start = first+1, start+1; start == f.Starts {
				replica, start = replica+1, 0
			}
		}
	}
	return nil
}
