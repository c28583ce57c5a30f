package recall

import (
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/gpusim/gpusim/internal/engine"
	"github.com/gpusim/gpusim/internal/family"
)

// gammaBins is the number of bins per unit of stability.
const gammaBins = 10

// Histogram is the distribution of stabilities ρ(γ). Its zero value is empty, and its Add suits
// Options.Stabilities.
type Histogram struct {
	// Threads is the greatest number of threads that Measure uses. Zero means all that the process may use.
	Threads int

	mu     sync.Mutex
	counts map[int]int64
	total  int64
}

// GammaBin holds the shares of stabilities that are at least Low and below High.
type GammaBin struct {
	Low, High float64
	Measured  float64
	// Hebb is eq. 3.2 at the job's load and dilution. Saturated is eq. 3.11 at the targets' margin,
	// or NaN if they have no single one.
	Hebb, Saturated float64
}

// Add counts stabilities. It is safe for concurrent use.
func (h *Histogram) Add(gammas []float64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.counts == nil {
		h.counts = map[int]int64{}
	}
	for _, gamma := range gammas {
		h.counts[int(math.Floor(gamma*gammaBins))]++
	}
	h.total += int64(len(gammas))
}

// Measure adds the stabilities that Run would report, and relaxes nothing. It makes each network anew.
func (h *Histogram) Measure(ctx context.Context, job Job) error {
	p, err := newPlan(job)
	if err != nil {
		return err
	}
	if h.Threads > 0 {
		p.host = engine.Host(p.host.Tier, h.Threads, nil)
	}
	if _, err := p.chooseMethod(family.Auto); err != nil {
		return err
	}
	measurer := newMeasurer(p, h.Add)
	for replica := int64(0); replica < p.Replicas && err == nil && (replica == 0 || !p.alike()); replica++ {
		_, err = measurer.subject(ctx, replica)
	}
	return err
}

// Bins returns the bins from the least stability to the greatest, beside a job's theory. It must
// not run beside Add.
func (h *Histogram) Bins(job Job) ([]GammaBin, error) {
	p, err := newPlan(job)
	if err != nil || h.total == 0 {
		return nil, err
	}
	used := slices.Sorted(maps.Keys(h.counts))
	hebb := p.hebb()
	saturated, trained := p.saturated()
	var bins []GammaBin
	for k := used[0]; k <= used[len(used)-1]; k++ {
		b := GammaBin{Low: float64(k) / gammaBins, High: float64(k+1) / gammaBins, Saturated: math.NaN()}
		b.Measured = float64(h.counts[k]) / float64(h.total)
		if b.Hebb = round(hebb.Below(b.High) - hebb.Below(b.Low)); trained {
			b.Saturated = round(saturated.Below(b.High) - saturated.Below(b.Low))
		}
		bins = append(bins, b)
	}
	return bins, nil
}
