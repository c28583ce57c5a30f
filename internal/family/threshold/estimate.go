package threshold

import (
	"context"
	"math"
	"sync"

	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/couplings/matrix"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// An estimate is a user's real matrix with each row rounded to 16 bits. Neuron i surely fires if its gap
// in that Network is negative, and surely rests if the gap reaches windows[i]. About one in a thousand lies
// between, and is decided on the real row. Only if that field is too near to the threshold to tell are the
// model's own integers summed. So a step is exact, and most members of a stack never need their units found.
type estimate struct {
	*Network
	windows []int32

	tier           simd.Tier
	values, thetas []float64 // as the user gave them
	rows           []realRow
	// exact is the replica's own model.
	exact *model.Model
	mu    sync.Mutex
}

// A realRow's neuron fires if Σ_j x_ij b_j exceeds bar. The model's integers agree with that, unless the two
// are within doubt of each other.
type realRow struct{ bar, doubt float64 }

// What quantise may change, as shares. It takes an entry, or a threshold, for the multiple of a unit from
// which saving has rounded it. A row without a unit keeps at least 31 bits of its largest entry.
const (
	singleDoubt    = 0x1p-23
	entryDoubt     = 0x1p-30 // which also covers the round-off of the sums here
	thresholdDoubt = 0x1p-21
)

// Rows of other magnitudes could overflow or lose digits on the way, and are always decided in integers.
const leastPeak, mostPeak = 0x1p-500, 0x1p500

func newEstimate(narrow *model.Model, tier simd.Tier) *estimate {
	n := narrow.N
	e := &estimate{Network: newNetwork(narrow), windows: matrix.Aligned[int32](matrix.Padded(n)), tier: tier, thetas: make([]float64, n), rows: make([]realRow, n)}
	if narrow.Stack != nil {
		e.values = matrix.Aligned[float64](n * n)
	}
	return e
}

// build makes e the estimate of a replica of m.
func (e *estimate) build(ctx context.Context, m *model.Model, rounder *simd.Rounder, replica int64) error {
	if e.exact = nil; m.Stack == nil {
		e.exact, e.values = m, m.Source.(*law.Given).Values()
		for i := range e.thetas {
			e.thetas[i] = m.Threshold(i).Value
		}
	} else if err := m.Stack.Read(e.values, e.thetas, replica); err != nil {
		return err
	}
	n, rest := float64(m.N), float64(m.Rest)/float64(m.Fire)
	top := min(matrix.MaxNarrow, 0x1p28/n) // so that a gap fits, wherever its cut lies
	perSpread, value, far := float64(m.Fire)/float64(m.Fire-m.Rest), max(1, -rest), n*(top+1)
	for i, theta := range e.thetas {
		if i%1024 == 1023 && ctx.Err() != nil {
			return ctx.Err()
		}
		row := e.row(i)
		peak, single := e.tier.Extent(row)
		doubt := entryDoubt*n*peak*value + thresholdDoubt*math.Abs(theta)
		if single {
			doubt += singleDoubt * value * sumOfMagnitudes(row)
		}
		doubt *= perSpread
		ordinary := peak >= leastPeak && peak <= mostPeak
		if held := m.Clamp.Holds(i); held || !ordinary || !(doubt < peak) { // the row is left out, and its gap is 0 or −1
			rounder.Round(e.W, i, row, 0)
			e.RowSum[i], e.Cut[i], e.windows[i], e.rows[i] = 0, 1, 1, realRow{doubt: math.Inf(1)}
			if held {
				e.Cut[i], e.windows[i] = int64(family.Flag(!m.Clamp.Firing.Get(i))), 0
			} else if ordinary && math.Abs(theta) > 2*n*peak*value {
				e.Cut[i], e.windows[i] = int64(family.Flag(theta > 0)), 0
			}
			continue
		}
		scale := top / peak
		rounded, left, leftSize := rounder.Round(e.W, i, row, scale)
		bar := (theta - rest*(rounded+left)*peak*(1/top)) * perSpread
		// The rounded sum of the firing neurons falls short of the real one by (left ± leftSize)/2 at most.
		middle, half := bar*scale-left/2, doubt*scale+leftSize/2
		cut, low := floorWithin(middle+half, far)+1, -floorWithin(half-middle, far)
		e.RowSum[i], e.Cut[i], e.windows[i], e.rows[i] = int64(rounded), cut, int32(cut-low), realRow{bar, doubt}
	}
	return nil
}

// floorWithin returns ⌊x⌋, as far as it lies within ±limit.
func floorWithin(x, limit float64) int64 {
	if x > limit {
		x = limit
	} else if x < -limit {
		x = -limit
	}
	return int64(math.Floor(x))
}

func sumOfMagnitudes(values []float64) (sum float64) {
	for _, v := range values {
		sum += math.Abs(v)
	}
	return sum
}

func (e *estimate) row(i int) []float64 { return e.values[i*e.Model.N:][:e.Model.N] }

// Fires decides neuron i in a state, without its gap.
func (e *estimate) Fires(i int, s []uint64) bool {
	row, firing := e.row(i), state.Bits(s)
	if above := e.tier.SumFiring(row, s) - e.rows[i].bar; math.Abs(above) > e.rows[i].doubt {
		return above > 0
	}
	if e.Model.Clamp.Holds(i) {
		return e.Model.Clamp.Firing.Get(i)
	}
	if e.Model.Rest == 0 && e.thetas[i] == 0 && firing.Count() == 0 { // where many runs end
		return e.Model.Ties == model.Up
	}
	m := e.model()
	scale, value := m.Source.(*law.Given).Scale, [2]int64{m.Rest, m.Fire}
	var field int64
	for j, v := range row {
		if v != 0 {
			field += scale.Int(i, v) * value[s[j/64]>>(j%64)&1]
		}
	}
	return m.Fires(i, field, firing.Get(i))
}

// model returns the replica's own model, which a member of a stack gets when it first needs it.
func (e *estimate) model() *model.Model {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.exact == nil {
		e.exact = e.Model.Stack.ModelOf(e.values, e.thetas)
	}
	return e.exact
}
