package values

import (
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"strings"
)

// A List is a sequence of numbers, held as its ranges, so that it can be
// counted before it is expanded.
type List struct{ spans []span }

// A span holds the n values first + i·step.
type span struct {
	first, step *big.Rat
	n           uint64
}

// Parse reads numbers and inclusive ranges, separated by commas. A range is
// first:last:step, or first:last with a step of 1, or first:last:xfactor.
func Parse(text string) (List, error) { return parse(text, false) }

// ParseWhole is Parse for whole numbers.
func ParseWhole(text string) (List, error) { return parse(text, true) }

func parse(text string, onlyWhole bool) (List, error) {
	var list List
	for item := range strings.SplitSeq(text, ",") {
		spans, err := parseItem(item, onlyWhole)
		if err != nil {
			return List{}, err
		}
		list.spans = append(list.spans, spans...)
	}
	return list, nil
}

func parseItem(item string, onlyWhole bool) ([]span, error) {
	parts := strings.Split(item, ":")
	if len(parts) > 3 {
		return nil, fmt.Errorf("%q is not a range; write first:last:step", item)
	}
	numbers := [3]*big.Rat{2: big.NewRat(1, 1)}
	isGeometric := false
	for i, part := range parts {
		number := decimal
		if factor, ok := strings.CutPrefix(strings.TrimSpace(part), "x"); ok && i == 2 {
			part, isGeometric = factor, true
		} else if onlyWhole {
			number = whole
		}
		var err error
		if numbers[i], err = number(part); err != nil {
			return nil, err
		}
	}
	if isGeometric {
		return geometric(item, numbers[0], numbers[1], numbers[2], onlyWhole)
	}
	s, err := arithmetic(parts, numbers[0], numbers[1], numbers[2])
	return []span{s}, err
}

// arithmetic returns the span of a number or a range that was typed in the given parts.
func arithmetic(parts []string, first, last, step *big.Rat) (span, error) {
	if last == nil {
		return span{first, step, 1}, nil
	}
	if step.Sign() == 0 {
		return span{}, fmt.Errorf("the range %s has a step of zero", strings.Join(parts, ":"))
	}
	steps := new(big.Rat).Sub(last, first)
	steps.Quo(steps, step)
	// A step past the end is nearly always MATLAB's first:step:last, or a missing step.
	if steps.Sign() < 0 || steps.Sign() > 0 && steps.Cmp(big.NewRat(1, 1)) < 0 {
		return span{}, fmt.Errorf("a step of %s does not lead from %s to %s; write first:last:step",
			append(parts, "1")[2], parts[0], parts[1])
	}
	n := new(big.Int).Quo(steps.Num(), steps.Denom())
	if n.Add(n, big.NewInt(1)); !n.IsUint64() {
		return span{first, step, math.MaxUint64}, nil
	}
	return span{first, step, n.Uint64()}, nil
}

// Len returns the number of values, or math.MaxUint64 if there are more.
func (l List) Len() uint64 {
	var n uint64
	for _, s := range l.spans {
		n += min(s.n, math.MaxUint64-n)
	}
	return n
}

// Combinations returns the product of the lists' lengths, or math.MaxUint64 if it is larger.
func Combinations(lists ...List) uint64 {
	n := uint64(1)
	for _, l := range lists {
		var over uint64
		if over, n = bits.Mul64(n, l.Len()); over != 0 {
			return math.MaxUint64
		}
	}
	return n
}

// Floats expands the list to the nearest float64 of each exact value, which is
// the number that typing the value gives. Check Len first.
func (l List) Floats() []float64 {
	return expand(l, func(r *big.Rat) float64 { x, _ := r.Float64(); return x })
}

// Ints expands a list from ParseWhole. Check Len first.
func (l List) Ints() []int64 {
	return expand(l, func(r *big.Rat) int64 { return r.Num().Int64() })
}

func expand[T any](l List, convert func(*big.Rat) T) []T {
	out := make([]T, 0, l.Len())
	for _, s := range l.spans {
		r := new(big.Rat).Set(s.first)
		for range s.n {
			out = append(out, convert(r))
			r.Add(r, s.step)
		}
	}
	return out
}
