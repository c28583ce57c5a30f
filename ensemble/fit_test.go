package ensemble_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gpusim/gpusim/ensemble"
)

func samplesOf(law func(n float64) (mean, se float64), sizes ...int) (samples []ensemble.Sample) {
	for _, n := range sizes {
		mean, se := law(float64(n))
		samples = append(samples, ensemble.Sample{N: n, Estimate: ensemble.Estimate{Mean: mean, SE: se}})
	}
	return samples
}

func TestFitsTellTheLawsApart(t *testing.T) {
	exponential := samplesOf(func(n float64) (float64, float64) { return 3 * math.Exp(0.12*n), 0.1 * n }, 16, 24, 40, 64)
	power := samplesOf(func(n float64) (float64, float64) { return 3 * math.Pow(n, 0.63), 0.01 }, 16, 24, 40, 64)
	for _, c := range []struct {
		right, wrong ensemble.Fit
		exponent     float64
	}{
		{ensemble.FitExponential(exponential), ensemble.FitPowerLaw(exponential), 0.12},
		{ensemble.FitPowerLaw(power), ensemble.FitExponential(power), 0.63},
	} {
		if !(math.Abs(c.right.Exponent.Mean-c.exponent)+math.Abs(c.right.Prefactor-3)+c.right.ChiSquare < 1e-9 && c.wrong.ChiSquare > 10) {
			t.Errorf("the right law gives %+v, and the wrong one %+v", c.right, c.wrong)
		}
	}
}

// The stated error must match the scatter of repeated fits, also when the points' errors are too small or absent.
func TestFitErrorsMatchTheScatter(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, stated := range []float64{0.02, 0.002, 0, math.NaN()} {
		var actual, claimed float64
		for range 2000 {
			fit := ensemble.FitExponential(samplesOf(func(n float64) (float64, float64) {
				mean := math.Exp(0.1*n + 0.02*random.NormFloat64())
				return mean, stated * mean
			}, 8, 16, 24, 32, 40, 48, 56, 64))
			actual += (fit.Exponent.Mean - 0.1) * (fit.Exponent.Mean - 0.1)
			claimed += fit.Exponent.SE * fit.Exponent.SE
		}
		if ratio := math.Sqrt(claimed / actual); !(ratio > 0.93 && ratio < 1.17) {
			t.Errorf("with relative errors of %v, the claimed error is %v times the scatter", stated, ratio)
		}
	}
}

func TestFitsOfFewPoints(t *testing.T) {
	tenth := func(n float64) (float64, float64) { return n - 8, (n - 8) / 10 }
	if fit := ensemble.FitExponential(samplesOf(tenth, 8, 10, 20)); fit.Points != 2 || !math.IsNaN(fit.ChiSquare) || !(math.Abs(fit.Exponent.SE-math.Sqrt2/100) < 1e-12) {
		t.Errorf("a zero mean and two points give %+v", fit)
	}
	for _, sizes := range [][]int{nil, {10}, {10, 10}} {
		if fit := ensemble.FitPowerLaw(samplesOf(tenth, sizes...)); !math.IsNaN(fit.Exponent.Mean) {
			t.Errorf("the sizes %v give %+v", sizes, fit)
		}
	}
	if fit := ensemble.FitPowerLaw(samplesOf(func(float64) (float64, float64) { return 4, 0 }, 8, 12, 20)); fit.Exponent != (ensemble.Estimate{}) {
		t.Errorf("a constant gives %+v", fit)
	}
}

func TestAFitFailsWhereItsLawDoesNotHold(t *testing.T) {
	samples := func(se float64, means ...float64) (all []ensemble.Sample) {
		for i, mean := range means {
			all = append(all, ensemble.Sample{N: 16 << i, Estimate: ensemble.Estimate{Mean: mean, SE: se * mean}})
		}
		return all
	}
	// With one degree of freedom, χ² passes 10.83 once in a thousand. Here it is (2/3)(d/se)².
	bent := func(chi2 float64) []ensemble.Sample { return samples(0.01, 1, math.Exp(0.01*math.Sqrt(1.5*chi2)), 1) }
	settled := samples(0.003, 1.87, 1.97, 2, 2)
	settled[3].SE = 0
	for name, c := range map[string]struct {
		samples []ensemble.Sample
		failed  bool
	}{
		"just within": {bent(10.7), false}, "just beyond": {bent(11), true}, "settled": {settled, true},
		"two points": {samples(0.01, 1, 9), false}, "constant": {samples(0, 2, 2, 2), false}, "no errors": {samples(math.NaN(), 1, 9, 1), false},
	} {
		if fit := ensemble.FitPowerLaw(c.samples); fit.Failed != c.failed {
			t.Errorf("%s: got %+v", name, fit)
		}
	}
}
