package ensemble

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
)

// Sample is a mean, such as Summary.Period.Estimate, measured on networks of N neurons.
type Sample struct {
	N int
	Estimate
}

// Fit is a law of growth with N, found as a straight line through the logarithms of the means.
//
// Each point has the weight (mean/se)². Where the points scatter by more than their errors allow,
// the exponent's error is widened by √ChiSquare. If some point has no error, or one of zero, all
// weigh the same and the error comes from their scatter alone.
type Fit struct {
	// Exponent is a in Prefactor·e^(aN), or b in Prefactor·N^b. Both are NaN without two sizes to fit.
	Exponent  Estimate
	Prefactor float64
	// ChiSquare is χ² per degree of freedom, which is near 1 if the law holds. It is NaN for two
	// points, and for points without errors.
	ChiSquare float64
	// Points counts the samples used: those with a positive, finite mean.
	Points int
	// Failed says that the law does not describe the means: if it held, a χ² this large would come
	// less than once in a thousand. For this test, an error of zero counts as the least of the others.
	Failed bool
}

// FitExponential fits mean = Prefactor·e^(Exponent·N).
func FitExponential(samples []Sample) Fit {
	return fitLogarithms(samples, func(n float64) float64 { return n })
}

// FitPowerLaw fits mean = Prefactor·N^Exponent.
func FitPowerLaw(samples []Sample) Fit { return fitLogarithms(samples, math.Log) }

func fitLogarithms(samples []Sample, abscissa func(n float64) float64) Fit {
	var x, y, weights []float64
	weighted := true
	for _, s := range samples {
		if s.N > 0 && s.Mean > 0 && !math.IsInf(s.Mean, 1) {
			w := (s.Mean / s.SE) * (s.Mean / s.SE)
			weighted = weighted && w > 0 && !math.IsInf(w, 1)
			x, y, weights = append(x, abscissa(float64(s.N))), append(y, math.Log(s.Mean)), append(weights, w)
		}
	}
	nan := math.NaN()
	fit := Fit{Exponent: Estimate{nan, nan}, Prefactor: nan, ChiSquare: nan, Points: len(x)}
	if len(x) < 2 || slices.Min(x) == slices.Max(x) {
		return fit
	}
	// Measured from the first point, a constant series has a slope of exactly zero.
	origin := y[0]
	for i := range y {
		y[i] -= origin
	}
	fit.Failed = isCurved(x, y, weights)
	if !weighted {
		weights = slices.Repeat([]float64{1}, len(x))
	}
	l := fitLine(x, y, weights)
	variance := nan // of a point of weight 1
	if len(x) > 2 {
		variance = l.residuals / float64(len(x)-2)
	}
	if weighted {
		if fit.ChiSquare = variance; !(variance > 1) {
			variance = 1
		}
	}
	fit.Exponent = Estimate{l.slope, math.Sqrt(variance / l.sxx)}
	fit.Prefactor = math.Exp(origin + l.meanY - l.slope*l.meanX)
	return fit
}

// A line is a weighted least-squares fit, which goes through the means.
type line struct{ meanX, meanY, slope, sxx, residuals float64 }

func fitLine(x, y, weights []float64) line {
	l := line{meanX: stat.Mean(x, weights), meanY: stat.Mean(y, weights)}
	var sxy float64
	for i, w := range weights {
		l.sxx += w * (x[i] - l.meanX) * (x[i] - l.meanX)
		sxy += w * (x[i] - l.meanX) * (y[i] - l.meanY)
	}
	l.slope = sxy / l.sxx
	for i, w := range weights {
		r := y[i] - l.meanY - l.slope*(x[i]-l.meanX)
		l.residuals += w * r * r
	}
	return l
}

// isCurved is the test of Fit.Failed. Points whose errors are unknown pass it.
func isCurved(x, y, weights []float64) bool {
	const significance = 1e-3
	weights, heaviest := slices.Clone(weights), 0.0
	for _, w := range weights {
		if !math.IsInf(w, 1) {
			heaviest = max(heaviest, w)
		}
	}
	if len(x) < 3 || !(heaviest > 0) {
		return false
	}
	for i, w := range weights {
		weights[i] = min(w, heaviest)
	}
	return mathext.GammaIncRegComp(float64(len(x)-2)/2, fitLine(x, y, weights).residuals/2) < significance
}
