package reproduce

import (
	"fmt"
	"math"
	"slices"

	"github.com/gpusim/gpusim/ensemble"
)

// A Verdict says how a measurement bears on a claim.
type Verdict string

// The verdicts.
const (
	Agrees    Verdict = "agrees"
	Differs   Verdict = "differs"
	Undecided Verdict = "undecided"
)

// A Claim is a number from a paper beside our measurement of it.
type Claim struct {
	Paper, Text                string
	Published, Measured, Error float64
	// Rule names one of the Rules, under which the published values from Low to High would agree.
	Rule      string
	Low, High float64
	Verdict   Verdict
}

// Rules says in words how each verdict is reached.
var Rules = []string{
	"near: agrees within 3 standard errors, ours and the paper's combined, plus the paper's rounding.",
	"exact: agrees if equal.",
	"above, below: decided if the measurement is over 3 standard errors from the bound.",
	"at least, at most: agrees unless the measurement breaks the bound by over 3 standard errors.",
	"rank: the paper gives one draw or an extreme, which agrees if it is in the central 99.7% of ours.",
	"A claim is undecided if censored runs bias the measurement, or there are too few runs to judge it.",
}

const (
	sigmas = 3
	tail   = 0.00135 // the chance that a Gaussian exceeds its mean by that many

	nearlyAll = 0.9  // the share that words such as "nearly exclusively" are taken to promise
	plotted   = 0.02 // the rounding of a value between 0 and 1 that a paper only draws
	roughly   = 0.05 // the relative rounding of a formula that a paper gives as approximate
)

// claimOf starts a claim. Its rule then gives it a verdict.
func claimOf(published float64, e estimate, format string, args ...any) Claim {
	return Claim{Text: fmt.Sprintf(format, args...), Published: published, Measured: e.Mean, Error: e.SE}
}

// within gives the verdict of a rule that accepts the published values from low to high.
func (c Claim) within(rule string, low, high float64) Claim {
	c.Rule, c.Low, c.High, c.Verdict = rule, low, high, Differs
	switch {
	case math.IsNaN(low + c.Published), math.IsNaN(high):
		c.Verdict = Undecided
	case low <= c.Published && c.Published <= high:
		c.Verdict = Agrees
	}
	return c
}

// near compares with a rounded figure. The paper's own error is taken from our scatter: effort is
// our number of samples over the paper's, and 0 if the figure is not a sample's.
func (c Claim) near(rounding, effort float64) Claim {
	tolerance := sigmas*c.Error*math.Sqrt(1+effort) + rounding
	return c.within("near", c.Measured-tolerance, c.Measured+tolerance)
}

func (c Claim) exact() Claim { return c.within("exact", c.Measured, c.Measured) }

func (c Claim) atLeast() Claim { return c.within("at least", math.Inf(-1), c.Measured+sigmas*c.Error) }

func (c Claim) atMost() Claim { return c.within("at most", c.Measured-sigmas*c.Error, math.Inf(1)) }

func (c Claim) above() Claim {
	return c.within("above", math.Inf(-1), c.Measured-sigmas*c.Error).unless(c.tooClose())
}

func (c Claim) below() Claim {
	return c.within("below", c.Measured+sigmas*c.Error, math.Inf(1)).unless(c.tooClose())
}

func (c Claim) tooClose() bool { return math.Abs(c.Measured-c.Published) <= sigmas*c.Error }

// unless withdraws the verdict if there is a doubt.
func (c Claim) unless(doubt bool) Claim {
	if doubt {
		c.Verdict = Undecided
	}
	return c
}

// greatestOf judges the greatest of n draws, which for n = 1 is a single draw, by its rank among
// ours. The claim gets the median of that statistic, and half its central 68% range as the error.
//
// If both samples have one law, then whatever it is, the chance that our k greatest of m all
// exceed the paper's greatest is the product of (m − j)/(m + n − j) over j < k.
func (c Claim) greatestOf(n int, ours []float64) Claim {
	sorted := slices.Sorted(slices.Values(ours))
	m := len(sorted)
	if m == 0 {
		return c.within("rank", math.NaN(), math.NaN())
	}
	// above counts those of ours that top the paper's with a chance of more than p.
	above := func(p float64) (k int) {
		for chance := 1.0; k < m; k++ {
			if chance *= float64(m-k) / float64(m+n-k); chance <= p {
				break
			}
		}
		return k
	}
	fromTop := func(k int) float64 { return sorted[m-1-min(max(k, 0), m-1)] }
	c.Measured, c.Error = fromTop(above(0.5)), (fromTop(above(0.84))-fromTop(above(0.16)))/2
	// Where an end of the range lies outside our sample, a value beyond the sample is not judged.
	lowest, highest := above(tail), above(1-tail)-1
	low, high := fromTop(lowest), fromTop(highest)
	return c.within("rank", low, high).unless(c.Published < low && lowest == m || c.Published > high && highest < 0)
}

// leastOf is greatestOf for the least of n draws.
func (c Claim) leastOf(n int, ours []float64) Claim {
	c.Published = -c.Published
	c = c.greatestOf(n, each(ours, func(x float64) float64 { return -x }))
	c.Published, c.Measured, c.Low, c.High = -c.Published, -c.Measured, -c.High, -c.Low
	return c
}

// counted is a figure that has no error.
func counted[T int | int64 | float64](x T) estimate { return ensemble.Estimate{Mean: float64(x)} }
