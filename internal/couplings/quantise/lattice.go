package quantise

import (
	"cmp"
	"math"
	"slices"
	"strconv"
)

// lattice is the range of units whose multiples explain the entries seen so far.
//
// Any few numbers lie close to the multiples of some unit, so each step that shaped the range is
// kept as a guess with the chance that it was luck. Later entries lower that chance if they fit
// and would not have fitted without the step.
type lattice struct {
	low, high float64
	finest    float64 // the least unit worth looking for
	guesses   []guess
}

type guess struct {
	stride float64 // multiples of this say nothing about the guess
	luck   float64
}

// roundedUnit finds a unit whose multiples became the entries by rounding: to float32 if single,
// and otherwise by no more than slack.
func (b block) roundedUnit(single bool) (float64, bool) {
	// Work near 1, where nothing overflows.
	_, exp := math.Frexp(b.largest)
	if exp < -960 {
		return 0, false
	}
	norm := math.Ldexp(1, -exp)
	top := float64(b.largest * norm)
	l := lattice{finest: top * 0x1p-30, guesses: []guess{{stride: math.Inf(1)}}}
	if single {
		l.finest, l.guesses[0].luck = top*0x1p-17, 1
	}
	for _, peak := range b.peaks {
		if peak != 0 && peak*norm < l.finest {
			return 0, false
		}
	}

	// Small multiples reveal the unit best, so a sample goes first, in rising order.
	spans := b.sample(norm, single)
	if trial := (lattice{finest: l.finest}); !trial.admitFirst(distinct(fewSmallest(spans))) {
		return 0, false // as entries without a unit do, which so need no sorting
	}
	slices.SortFunc(spans, span.compare)
	sample := distinct(spans)
	repeated := len(spans) > 2*len(sample) // more often than symmetry explains
	if !l.admitFirst(sample) {
		return 0, false
	}
	for i, peak := range b.peaks {
		if !l.admitRow(b.entries(i), norm, float64(slack*float64(peak*norm)), single) {
			return 0, false
		}
	}

	// A false match within slack costs nothing. One at float32 precision would, so it must be
	// all but impossible, unless repeated values already show that the entries are not generic.
	allowed, digits := 0x1p-10, 7
	if single {
		allowed, digits = 0x1p-32, 3
		if repeated {
			allowed = 0x1p-14
		}
	}
	if l.high < l.finest || slices.ContainsFunc(l.guesses, func(g guess) bool { return g.luck > allowed }) {
		return 0, false
	}
	u := max(l.low, min(top/math.RoundToEven(top/l.high), l.high)) / norm
	short, err := strconv.ParseFloat(strconv.FormatFloat(u, 'e', digits-1, 64), 64)
	if err == nil && l.low <= short*norm && short*norm <= l.high {
		u = short
	}
	return u, u <= math.MaxFloat64
}

// span is the range of true magnitudes that could have been saved as one entry.
type span struct{ low, high float64 }

// spanOf takes a magnitude and the error allowed in its row, both scaled by a power of two.
func spanOf(a, allowed float64, single bool) span {
	if single {
		// Half a step of float32. Halfway cases round to even, so only even values own theirs.
		bits := math.Float64bits(a)
		half := math.Float64frombits(bits & (0x7ff << 52))
		if bits>>29&1 == 0 {
			allowed = float64(half * (0x1p-24 + 0x1p-48))
		} else {
			allowed = float64(half * (0x1p-24 - 0x1p-44))
		}
	}
	return span{a - allowed, a + allowed}
}

// sample returns the magnitudes of the first entries.
func (b block) sample(norm float64, single bool) []span {
	size := min(64*len(b.peaks), 4096, len(b.values))
	spans := make([]span, 0, size)
	for i := 0; i < len(b.peaks) && len(spans) < size; i++ {
		dust := float64(slack * float64(b.peaks[i]*norm))
		for _, v := range b.entries(i) {
			if a := float64(math.Abs(v) * norm); a > dust {
				if spans = append(spans, spanOf(a, dust, single)); len(spans) == size {
					break
				}
			}
		}
	}
	return spans
}

func (a span) compare(b span) int {
	if a.low != b.low {
		return cmp.Compare(a.low, b.low)
	}
	return cmp.Compare(a.high, b.high)
}

// fewSmallest returns the first spans in rising order. They are enough for a symmetric matrix.
func fewSmallest(spans []span) []span {
	const few = 10
	least := make([]span, 0, few+1)
	for _, e := range spans {
		if len(least) == few && e.low > least[few-1].low {
			continue
		}
		k := len(least)
		for least = append(least, e); k > 0 && e.compare(least[k-1]) < 0; k-- {
			least[k] = least[k-1]
		}
		least[k] = e
		least = least[:min(len(least), few)]
	}
	return least
}

// distinct keeps, in place, the sorted spans that do not overlap the one kept before.
func distinct(spans []span) []span {
	kept := spans[:1]
	for _, e := range spans[1:] {
		if e.low > kept[len(kept)-1].high {
			kept = append(kept, e)
		}
	}
	return kept
}

// admitFirst begins the range of units with some distinct spans in rising order.
func (l *lattice) admitFirst(spans []span) bool {
	l.low, l.high = spans[0].low, spans[0].high
	return !slices.ContainsFunc(spans[1:], func(e span) bool { return !l.admit(e, true) })
}

func (l *lattice) admitRow(row []float64, norm, dust float64, single bool) bool {
	inverse := 1 / l.high
	for _, v := range row {
		a := float64(math.Abs(v) * norm)
		if a <= dust {
			continue
		}
		e := spanOf(a, dust, single)
		if k := math.RoundToEven(a * inverse); e.low <= k*l.low && k*l.high <= e.high {
			continue
		}
		if !l.admit(e, false) {
			return false
		}
		inverse = 1 / l.high
	}
	return true
}

// admit narrows the range of units, after dividing them by the least whole number that lets e be
// a multiple. An entry not known to be fresh may have been counted as evidence before.
func (l *lattice) admit(e span, fresh bool) bool {
	low, high := e.low/l.high, e.high/l.low
	k, d, ok := simplest(low, high, l.high/l.finest)
	if !ok {
		return false
	}
	luck := min(1, float64((high-low)*d)*d)
	for i := range l.guesses {
		g := &l.guesses[i]
		g.stride *= d
		if (fresh || d > 1 || g.luck == 1 && i == 0) && math.Mod(k, g.stride) != 0 {
			g.luck *= luck
		}
	}
	if d > 1 {
		l.guesses = append(l.guesses, guess{stride: d, luck: luck})
	}
	l.low, l.high = max(l.low/d, e.low/k), min(l.high/d, e.high/k)
	return l.low <= l.high
}

// simplest returns the fraction k/d between the positive numbers low and high that has the least
// denominator, if that is at most limit. It expands both ends as continued fractions.
func simplest(low, high, limit float64) (k, d float64, ok bool) {
	k, d = 1, 0
	k0, d0 := 0.0, 1.0
	for {
		term := math.Ceil(low)
		last := term <= high
		if !last {
			term--
		}
		k, k0 = float64(term*k)+k0, k
		d, d0 = float64(term*d)+d0, d
		if last || d > limit {
			return k, d, d <= limit
		}
		low, high = 1/(high-term), 1/(low-term)
	}
}
