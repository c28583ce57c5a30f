package bench

import (
	"context"
	"math"
)

// Rounds is the number of times that each workload is timed, unless it seems to have regressed.
const Rounds = 3

// A Plan says what to time, and where.
type Plan struct {
	Workloads []Workload
	Subject   Subject
	// Host is the CPU. It is timed too if Beside is set.
	Host   Subject
	Beside bool
	// Seconds is the length of a round, unless Saved has the workload: then its replicas are repeated.
	Seconds float64
	Saved   map[string]Saved
	// Tolerance is the share of the saved speed that may be lost.
	Tolerance float64
	// Progress is called Rounds + 1 times for each workload.
	Progress func()
}

// A Row is what is found of one workload.
type Row struct {
	Result
	Bound Bound
	// Host is the CPU's round, if it was timed beside the subject's.
	Host Result
	// Ratio is the speed over the saved one, or NaN.
	Ratio     float64
	Regressed bool
}

// Run times the workloads in turn, round after round, so that a busy moment spoils few of each
// one's rounds. Those that fall short of the saved run get up to twice as many more.
func (p Plan) Run(ctx context.Context) ([]Row, error) {
	rows := make([]Row, len(p.Workloads))
	for round := range 3 * Rounds {
		for k := range rows {
			if round >= Rounds && !rows[k].Regressed {
				continue
			}
			if err := p.round(ctx, &rows[k], p.Workloads[k]); err != nil {
				return nil, err
			}
			if round < Rounds {
				p.Progress()
			}
		}
	}
	for k := range rows {
		var err error
		if rows[k].Bound, err = p.Subject.bound(ctx, p.Host.Backend, rows[k].Result); err != nil {
			return nil, err
		}
		p.Progress()
	}
	return rows, nil
}

func (p Plan) round(ctx context.Context, row *Row, w Workload) error {
	saved, compared := p.Saved[w.Name]
	if err := p.Subject.improve(ctx, &row.Result, w, saved.Replicas, p.Seconds); err != nil {
		return err
	}
	if row.Ratio = math.NaN(); compared {
		row.Ratio = row.StepRate() / saved.StepRate
	}
	if row.Regressed = row.Ratio < 1-p.Tolerance; !p.Beside {
		return nil
	}
	return p.Host.improve(ctx, &row.Host, w, 0, p.Seconds)
}
