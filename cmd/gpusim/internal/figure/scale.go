package figure

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// A scale is an axis with its range settled.
type scale struct {
	min, max float64
	log      bool
	whole    bool
	names    []string
	room     int // the most labels that fit
}

// Beyond these sizes a value counts as infinite or as zero, so that margins and ratios cannot overflow.
const huge, tiny = 1e100, 1e-100

func finite(x float64) bool { return math.Abs(x) < huge }

// An extent gathers the values that an axis must span.
type extent struct {
	lo, hi, leastPositive float64
	any                   bool
}

func (e *extent) add(values ...float64) {
	for _, v := range values {
		if !finite(v) {
			continue
		}
		if !e.any {
			e.lo, e.hi, e.any = v, v, true
		}
		e.lo, e.hi = min(e.lo, v), max(e.hi, v)
		if v > tiny && (e.leastPositive == 0 || v < e.leastPositive) {
			e.leastPositive = v
		}
	}
}

// newScale spans e, with margins below and above that are given as shares of the span.
func newScale(a Axis, e extent, below, above float64, room int) scale {
	s := scale{min: e.lo, max: e.hi, log: a.Log && e.hi > tiny, whole: a.Whole || a.Names != nil, names: a.Names, room: room}
	if a.Max-a.Min > tiny && finite(a.Min) && finite(a.Max) {
		s.min, s.max, s.log = a.Min, a.Max, a.Log && a.Min > 0
		return s
	}
	if s.log {
		s.min = e.leastPositive
	}
	if s.max-s.min <= 1e-9*math.Abs(s.max)+tiny {
		zero := math.Abs(s.max) < 10*tiny
		switch {
		case s.log:
			s.min, s.max = s.min/2, s.max*2
		case zero && below == 0:
			s.max = 1
		case zero || s.whole && math.Abs(s.max) < 1e6:
			s.min, s.max = s.min-1, s.max+1
		default:
			s.min, s.max = s.min-math.Abs(s.min)/2, s.max+math.Abs(s.max)/2
		}
	}
	if a.Most > 0 && s.min < a.Most {
		s.max = min(s.max, a.Most)
	}
	s.min, s.max = s.value(-below), s.value(1+above)
	return s
}

// shows reports whether the kind of axis has a place for x.
func (s scale) shows(x float64) bool { return finite(x) && (!s.log || x > tiny) }

// share returns how far along the axis x lies. What a logarithm cannot take lies far below.
func (s scale) share(x float64) float64 {
	switch {
	case !s.log:
		return (x - s.min) / (s.max - s.min)
	case x <= 0:
		return -1
	}
	return (math.Log(x) - math.Log(s.min)) / (math.Log(s.max) - math.Log(s.min))
}

// value is the inverse of share.
func (s scale) value(share float64) float64 {
	if s.log {
		return s.min * math.Pow(s.max/s.min, share)
	}
	return s.min + share*(s.max-s.min)
}

// Normalize implements plot.Normalizer.
func (s scale) Normalize(_, _, x float64) float64 { return s.share(x) }

// Ticks implements plot.Ticker.
func (s scale) Ticks(_, _ float64) []plot.Tick {
	switch {
	case s.names != nil:
		var ticks []plot.Tick
		for i, name := range s.names {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: name})
		}
		return ticks
	case s.log && s.max/s.min >= 5:
		return s.logTicks()
	}
	return s.linearTicks()
}

// linearTicks labels the multiples of 1, 2 or 5 times a power of ten.
func (s scale) linearTicks() []plot.Tick {
	least := (s.max - s.min) / float64(s.room)
	if s.whole {
		least = max(least, 1)
	}
	if !(least > 0 && least < math.Inf(1)) {
		return nil
	}
	exponent, digit := int(math.Floor(math.Log10(least))), 1
	for float64(digit)*math.Pow10(exponent) < least*(1-1e-9) {
		if digit = map[int]int{1: 2, 2: 5, 5: 1}[digit]; digit == 1 {
			exponent++
		}
	}
	step := float64(digit) * math.Pow10(exponent)
	var ticks []plot.Tick
	for i := math.Ceil(s.min/step - 1e-9); i <= s.max/step+1e-9 && len(ticks) <= s.room; i++ {
		value := i*step + 0 // adding zero clears the sign of −0
		label := strconv.FormatFloat(value, 'f', max(0, -exponent), 64)
		if exponent >= 5 || exponent <= -5 {
			label = Number(value, 11)
		}
		ticks = append(ticks, plot.Tick{Value: min(max(value, s.min), s.max), Label: strings.ReplaceAll(label, "-", "−")})
	}
	return ticks
}

// logTicks labels powers of ten, and on a short axis 2 and 5 times them.
func (s scale) logTicks() []plot.Tick {
	decades := math.Log10(s.max) - math.Log10(s.min)
	stride := int(math.Ceil(decades / float64(s.room+1)))
	short := decades < 2.2
	var ticks []plot.Tick
	for exponent := int(math.Floor(math.Log10(s.min))); float64(exponent) <= math.Log10(s.max)+1e-9; exponent++ {
		for digit := 1; digit < 10; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(exponent)}
			switch {
			case tick.Value < s.min || tick.Value > s.max || digit > 1 && stride > 1:
				continue
			case short && (digit == 1 || digit == 2 || digit == 5):
				tick.Label = Number(tick.Value, 1)
			case digit == 1 && exponent%stride == 0:
				tick.Label = "$" + power(exponent) + "$"
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

func power(exponent int) string {
	return strings.ReplaceAll(fmt.Sprintf("10^{%d}", exponent), "-", "−")
}

// Number returns a label for x with at most the given significant digits.
func Number(x float64, digits int) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64)
	label := strconv.FormatFloat(rounded, 'f', -1, 64)
	if size := math.Abs(rounded); finite(x) && x != 0 && (size >= 1e5 || size < 1e-4) {
		mantissa, tail, _ := strings.Cut(strconv.FormatFloat(rounded, 'e', -1, 64), "e")
		exponent, _ := strconv.Atoi(tail)
		label = "$" + strings.TrimPrefix(mantissa+"×", "1×") + power(exponent) + "$"
	}
	return strings.ReplaceAll(label, "-", "−")
}
