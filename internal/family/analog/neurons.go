package analog

import (
	"math"

	"github.com/gpusim/gpusim/internal/simd"
)

// Neurons describes neurons with real values, which follow Marcus and Westervelt 1989, eq. 4:
//
//	x_i ← σ(β_i R_i (Σ_j J_ij x_j + I_i))
type Neurons struct {
	Sigmoid simd.Sigmoid
	// Gain is the factor that is common to all β_i.
	Gain float64
	// Gains holds each β_i, and Inputs each I_i.
	Gains, Inputs []float64
	// Normalised makes R_i = 1/Σ_j |J_ij|. Otherwise, and in a row of zeros, R_i is 1.
	Normalised bool
	// Amplitude is the magnitude of every x_i at a start.
	Amplitude float64
	// Tolerance is the distance, in the greatest |x_i − y_i|, within which states count as the same.
	Tolerance float64
}

// Resistance returns the R_i of a row with this unit, whose integers' magnitudes add up to norm.
func (a *Neurons) Resistance(unit, norm float64) float64 {
	if !a.Normalised || norm == 0 {
		return 1
	}
	return 1 / (unit * norm)
}

// energyBound bounds |L|/N on a cycle, where G_i(x_i) is at most the field's magnitude.
func (a *Neurons) energyBound(rowNorm float64) float64 {
	input := 0.0
	for _, v := range a.Inputs {
		input = max(input, math.Abs(v))
	}
	return 2 * (rowNorm + input)
}
