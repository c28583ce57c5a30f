package law

import (
	"context"
	"math"

	"github.com/gpusim/gpusim/internal/couplings/matrix"
)

// Shifted is a source of narrow matrices with one number added to every J_ii. Each entry is first
// multiplied by Factor, and the unit divided by it, so that Self can be a fraction of the old unit.
type Shifted struct {
	Source
	Factor, Self int64
}

// Traits implements Source.
func (s Shifted) Traits() Traits {
	t := s.Source.Traits()
	self := math.Abs(float64(s.Self))
	bound := self + 1 // a law's own diagonal is 0 or 1
	if s.Factor > 1 {
		bound = self + math.Round(t.Largest/s.Unit(0))
	}
	t.Wide = bound > matrix.MaxNarrow
	t.Largest += float64(self * s.Unit(0))
	t.Brief = t.Brief && s.Self >= 0
	// A row without ties has a sum that is odd, or else 2 mod 4, where the entries are Rounded. Either
	// stays so if Self is a multiple of 4. A fraction of the unit can cancel no sum at all.
	step := int64(2)
	if t.Rounded {
		step = 4
	}
	t.TieFree = t.TieFree && s.Self%(step*s.Factor) == 0 || s.Self%s.Factor != 0
	return t
}

// Unit implements Source.
func (s Shifted) Unit(row int) float64 { return s.Source.Unit(row) / float64(s.Factor) }

// Plain implements Source.
func (s Shifted) Plain(ctx context.Context, dst *matrix.Matrix, replica int64) error {
	return s.shifting(s.Source.Plain)(ctx, dst, replica)
}

// Filler implements Source.
func (s Shifted) Filler(host Host) Filler { return s.shifting(s.Source.Filler(host)) }

func (s Shifted) shifting(fill Filler) Filler {
	var spare *matrix.Matrix // takes the law's own entries where dst is wide
	return func(ctx context.Context, dst *matrix.Matrix, replica int64) error {
		drawn := dst
		if dst.Wide != nil {
			if spare == nil {
				spare = matrix.New(dst.N, false)
			}
			drawn = spare
		}
		if err := fill(ctx, drawn, replica); err != nil {
			return err
		}
		for j := 0; j < dst.N && ctx.Err() == nil; j++ {
			switch column := drawn.Narrow[j*dst.Stride:][:dst.N]; {
			case dst.Wide != nil:
				scale(dst.Wide[j*dst.Stride:], column, s.Factor)
			case s.Factor > 1:
				scale(column, column, int16(s.Factor))
			}
			dst.Set(j, j, dst.At(j, j)+s.Self)
		}
		return ctx.Err()
	}
}

func scale[T int16 | int64](dst []T, column []int16, factor T) {
	dst = dst[:len(column)]
	for i, v := range column {
		dst[i] = T(v) * factor
	}
}
