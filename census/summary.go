package census

import (
	"math"
	"math/bits"

	"github.com/gpusim/gpusim/internal/numeric/stats"
)

// Statistic describes one figure over the networks of an ensemble. The standard error of the mean
// is NaN for a single network, and all four are NaN for none.
type Statistic struct{ Mean, SE, Min, Max float64 }

// Bin is a value and how often it occurred.
type Bin struct{ Value, Count int64 }

// Summary holds the statistics of a range of replicas.
type Summary struct {
	Replicas int64

	// Attractors is FixedPoints plus Oscillations (Dayhoff and Palmadesso 1994, Tables 2 and 3).
	Attractors, FixedPoints, Oscillations Statistic
	// The means of PeriodMean and PeriodWeighted are eqs. 6 and 7 of Nützel 1991.
	PeriodMean, PeriodWeighted, PeriodMax Statistic
	TransientMax, BasinEntropy            Statistic
	// These two are shares of the 2^N states.
	BasinMaxShare, NoPredecessorShare Statistic

	Histograms Histograms
}

// Histograms have a bin for each value that occurred, least first.
type Histograms struct {
	// These count networks.
	Attractors, FixedPoints, TransientMax []Bin
	// These count attractors. A bin of Basin holds the sizes from its value, a power of two, to
	// just under twice that.
	Period, Basin []Bin
}

// Tally makes a Summary from records. The same records in the same order give the same bits,
// whether they come from one run or from several. The zero value is ready.
type Tally struct {
	attractors, fixedPoints, oscillations moments
	periodMean, periodWeighted, periodMax moments
	transientMax, basinEntropy            moments
	basinMaxShare, noPredecessorShare     moments

	histograms struct{ attractors, fixedPoints, transientMax, period, basin stats.Histogram }
}

// Add adds a network.
func (t *Tally) Add(r Record) {
	attractors, fixedPoints, states := int64(len(r.Attractors)), r.FixedPoints(), float64(r.States())
	t.attractors.add(float64(attractors))
	t.fixedPoints.add(float64(fixedPoints))
	t.oscillations.add(float64(attractors - fixedPoints))
	t.periodMean.add(r.PeriodMean())
	t.periodWeighted.add(r.PeriodWeighted())
	t.periodMax.add(float64(r.PeriodMax()))
	t.transientMax.add(float64(r.TransientMax))
	t.basinEntropy.add(r.BasinEntropy())
	t.basinMaxShare.add(float64(r.BasinMax()) / states)
	t.noPredecessorShare.add(float64(r.NoPredecessor) / states)

	h := &t.histograms
	h.attractors.Add(attractors)
	h.fixedPoints.Add(fixedPoints)
	h.transientMax.Add(r.TransientMax)
	for _, a := range r.Attractors {
		h.period.Add(a.Period)
		h.basin.Add(1 << bits.Len64(uint64(a.Basin)) >> 1)
	}
}

// Summary returns the statistics of the networks added so far.
func (t *Tally) Summary() Summary {
	h := &t.histograms
	return Summary{
		Replicas:           t.attractors.count,
		Attractors:         t.attractors.statistic(),
		FixedPoints:        t.fixedPoints.statistic(),
		Oscillations:       t.oscillations.statistic(),
		PeriodMean:         t.periodMean.statistic(),
		PeriodWeighted:     t.periodWeighted.statistic(),
		PeriodMax:          t.periodMax.statistic(),
		TransientMax:       t.transientMax.statistic(),
		BasinEntropy:       t.basinEntropy.statistic(),
		BasinMaxShare:      t.basinMaxShare.statistic(),
		NoPredecessorShare: t.noPredecessorShare.statistic(),
		Histograms: Histograms{
			Attractors: bins(&h.attractors), FixedPoints: bins(&h.fixedPoints), TransientMax: bins(&h.transientMax),
			Period: bins(&h.period), Basin: bins(&h.basin),
		},
	}
}

func bins(h *stats.Histogram) (list []Bin) {
	for _, bin := range h.Bins() {
		list = append(list, Bin(bin))
	}
	return list
}

// moments streams real values. The scatter is Welford's, which does not cancel.
type moments struct {
	count                           int64
	sum, mean, scatter, least, most float64
}

func (m *moments) add(x float64) {
	if m.count++; m.count == 1 {
		m.least, m.most = x, x
	}
	m.least, m.most = min(m.least, x), max(m.most, x)
	m.sum += x
	deviation := x - m.mean
	m.mean += deviation / float64(m.count)
	m.scatter += float64(deviation * (x - m.mean))
}

func (m *moments) statistic() Statistic {
	if m.count == 0 {
		return Statistic{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	}
	n := float64(m.count)
	return Statistic{Mean: m.sum / n, SE: math.Sqrt(m.scatter / (n * (n - 1))), Min: m.least, Max: m.most}
}
