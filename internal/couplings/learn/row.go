package learn

import (
	"context"
	"math"
	"slices"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

const (
	// tolerance is how far below its best possible margin a row that cannot reach κ may be left.
	tolerance = 0.02
	// stepsPerNeuron and spareSteps bound the training of a row whose best margin is too close to
	// κ to tell on which side it lies. The steps needed grow as N over that distance.
	stepsPerNeuron, spareSteps = 512, 1 << 14
	// maxSum leaves room in an int32 for an offset, and for the steps between two surveys.
	maxSum, maxOffset, maxStretch = 1 << 30, 1 << 29, 1 << 10
)

// row trains the inputs of one neuron i at a time, by the Edinburgh rule: starting from Hebb's
// symmetric couplings, it adds ξ_i^μ ξ_j^μ to J_ij for a pattern μ whose stability is too low,
// until none is. It always takes the pattern that is furthest short, so a row that cannot get
// there tends to its best margin.
//
// The row is held as the number of times x_μ that each pattern was added. With u_μ = |J| γ_μ, a
// step then changes every u_ν by one entry of the patterns' Gram matrix, and |J|² by 2u_μ + N − 1.
type row struct {
	*lesson
	neuron int
	counts []int16    // ξ_i^μ x_μ
	total  int64      // Σ_μ x_μ
	square int64      // |J|²
	sign   [2][]int32 // ξ_i^μ and its negative
	// keys holds u_μ + total − offsets[μ]. The total stands for the missing coupling J_ii, and the
	// offsets rank patterns that have different margins.
	keys, offsets []int32

	weights []int32 // J_ij
	rounded []int16 // J_ij, scaled to Norm
	fields  []int32 // Σ_j J_ij ξ_j^μ
}

func newRow(l *lesson) *row {
	ints := matrix.Aligned[int32]
	return &row{
		lesson: l, counts: matrix.Aligned[int16](l.depth), sign: [2][]int32{ints(l.depth), ints(l.depth)},
		keys: ints(l.depth), offsets: ints(l.count),
		weights: ints(l.n), rounded: matrix.Aligned[int16](l.width), fields: ints(l.count),
	}
}

// train leaves a neuron's couplings in r.rounded.
func (r *row) train(ctx context.Context, neuron int) Shortfall {
	r.begin(neuron)
	// Rounding may take a stability back below its margin. Training then goes on, a little past it.
	for slack := 0.0; ; slack += slack + 1.0/1024 {
		reached := r.climb(ctx, slack)
		if short := r.round(); short.Rows == 0 || !reached {
			return short
		}
	}
}

// begin sets the row to Hebb's couplings.
func (r *row) begin(neuron int) {
	r.neuron, r.total, r.square = neuron, int64(r.count), 0
	copy(r.counts, r.byNeuron[neuron*r.depth:])
	r.weigh()
	for j, w := range r.weights {
		r.rounded[j] = int16(w)
		r.square += int64(w) * int64(w)
	}
	r.tier.Dots(r.fields, r.byPattern, r.rounded)
	clear(r.offsets)
	for mu, xi := range r.counts {
		r.sign[0][mu], r.sign[1][mu], r.keys[mu] = int32(xi), -int32(xi), math.MaxInt32
		if mu < r.count {
			r.keys[mu] = int32(xi)*r.fields[mu] + int32(r.total)
		}
	}
}

func (r *row) weigh() {
	r.tier.Dots(r.weights, r.byNeuron, r.counts)
	r.weights[r.neuron] = 0
}

// sum returns u_μ.
func (r *row) sum(mu int) int64 { return int64(r.keys[mu]) + int64(r.offsets[mu]) - r.total }

// climb trains until every stability passes its margin by slack, and reports whether that happened.
func (r *row) climb(ctx context.Context, slack float64) bool {
	stretch := min(max(16, r.n/2), maxStretch)
	for ctx.Err() == nil {
		mu, hopeless := r.survey(slack)
		if mu < 0 || hopeless {
			return mu < 0
		}
		for range stretch {
			sum, xi := r.sum(mu), r.sign[0][mu]
			if stable(float64(sum), math.Sqrt(float64(r.square)), r.kappas[mu]+slack) {
				break
			}
			if int32(r.counts[mu])*xi == math.MaxInt16 {
				return false
			}
			r.counts[mu] += int16(xi)
			r.total++
			r.square += 2*sum + int64(r.n-1)
			mu = r.tier.Reinforce(r.keys, r.gram[mu*r.depth:], r.sign[(1-xi)/2])
		}
	}
	return false
}

// survey returns the pattern that is furthest short of its margin, or −1 if none is, and whether
// more training is useless. It brings the offsets up to date.
func (r *row) survey(slack float64) (worst int, hopeless bool) {
	norm, least := math.Sqrt(float64(r.square)), slices.Min(r.kappas)
	worst = -1
	var lack, demand float64
	for mu, kappa := range r.kappas {
		sum := r.sum(mu)
		hopeless = hopeless || sum > maxSum || sum < -maxSum
		r.offsets[mu] = int32(min((kappa-least)*norm, maxOffset))
		r.keys[mu] = int32(sum + r.total - int64(r.offsets[mu]))
		kappa += slack
		demand += float64(kappa * float64(int32(r.counts[mu])*r.sign[0][mu]))
		if gap := float64(kappa*norm) - float64(sum); (worst < 0 || gap > lack) && !stable(float64(sum), norm, kappa) {
			worst, lack = mu, gap
		}
	}
	// Any row of unit length has Σ_μ x_μ γ_μ ≤ |J|, by the Cauchy–Schwarz inequality. So if the
	// demand Σ_μ x_μ κ_μ is greater, every possible row falls short, and by at least this much.
	total := float64(r.total)
	if unavoidable := (demand - norm) / total; unavoidable > 0 {
		hopeless = hopeless || norm < tolerance*total || lack < (unavoidable+tolerance)*norm
	}
	return worst, hopeless || r.total-int64(r.count) > int64(stepsPerNeuron*r.n+spareSteps)
}

// stable reports whether γ = sum/norm is positive and at least kappa (eq. 1.6).
func stable(sum, norm, kappa float64) bool { return sum > 0 && sum >= kappa*norm }

// round scales the row to Norm, and judges the integers that the network will have.
func (r *row) round() Shortfall {
	r.weigh()
	scale, square := Norm/math.Sqrt(float64(max(r.square, 1))), int64(0)
	for j, w := range r.weights {
		r.rounded[j] = int16(math.RoundToEven(float64(w) * scale))
		square += int64(r.rounded[j]) * int64(r.rounded[j])
	}
	r.tier.Dots(r.fields, r.byPattern, r.rounded)
	norm := math.Sqrt(float64(max(square, 1)))
	var short Shortfall
	for mu, field := range r.fields {
		if sum := float64(field * r.sign[0][mu]); !stable(sum, norm, r.kappas[mu]) {
			short.Merge(Shortfall{Rows: 1, Kappa: r.kappas[mu], Reached: sum / norm})
		}
	}
	short.Rows = min(short.Rows, 1)
	return short
}
