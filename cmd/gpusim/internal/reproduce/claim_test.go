package reproduce

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestRulesAtTheirEdges(t *testing.T) {
	at := func(published float64) Claim { return claimOf(published, estimate{Mean: 10, SE: 1}, "") }
	nothing := claimOf(10, estimate{Mean: math.NaN(), SE: math.NaN()}, "")
	for i, c := range []struct {
		claim Claim
		want  Verdict
	}{
		{at(13).near(0, 0), Agrees}, {at(13.1).near(0, 0), Differs}, {at(6.9).near(0, 0), Differs},
		{at(13.4).near(0.5, 0), Agrees}, {at(15.9).near(0, 3), Agrees}, {at(16.1).near(0, 3), Differs},
		{at(10).exact(), Agrees}, {at(10.001).exact(), Differs},
		{at(6.9).above(), Agrees}, {at(7.1).above(), Undecided}, {at(12.9).above(), Undecided}, {at(13.1).above(), Differs},
		{at(13.1).below(), Agrees}, {at(10).below(), Undecided}, {at(6.9).below(), Differs},
		{at(12.9).atLeast(), Agrees}, {at(13.1).atLeast(), Differs}, {at(7.1).atMost(), Agrees}, {at(6.9).atMost(), Differs},
		{at(10).near(0, 0).unless(true), Undecided},
		{nothing.near(1, 0), Undecided}, {nothing.exact(), Undecided}, {nothing.above(), Undecided}, {nothing.atMost(), Undecided},
		{at(1).greatestOf(5, nil), Undecided},
	} {
		if c.claim.Verdict != c.want {
			t.Errorf("case %d: got %+v, want %s", i, c.claim, c.want)
		}
	}
}

// The greatest of n uniform draws is below x with probability x^n.
func TestRankRuleFindsTheLawOfTheExtreme(t *testing.T) {
	const n = 10
	ours := steps(1, 100000, 1, 100000)
	c := claimOf(0.9, estimate{}, "").greatestOf(n, ours)
	for _, q := range [][2]float64{{c.Low, tail}, {c.Measured, 0.5}, {c.High, 1 - tail}} {
		if want := math.Pow(q[1], 1.0/n); math.Abs(q[0]-want) > 1e-3 {
			t.Errorf("the quantile %v is %v, want %v", q[1], q[0], want)
		}
	}
	for published, want := range map[float64]Verdict{0.5: Differs, 0.9: Agrees, 1.1: Differs} {
		greatest, least := claimOf(published, estimate{}, "").greatestOf(n, ours), claimOf(1-published, estimate{}, "").leastOf(n, ours)
		if greatest.Verdict != want || least.Verdict != want {
			t.Errorf("got %+v and %+v, want %s", greatest, least, want)
		}
	}
	if c := claimOf(1.1, estimate{}, "").greatestOf(n, ours[:100]); c.Verdict != Undecided {
		t.Errorf("a hundred draws cannot rule out a greater one among ten, and gave %+v", c)
	}
}

// The points of each curve share their noise, which an error made for independent points would miss.
func TestJackknifeErrorsMatchTheScatterOfRepeats(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var slopes, errors []float64
	for range 300 {
		var v curve
		for replica := range int64(200) {
			shared := random.ExpFloat64()
			for _, n := range []float64{10, 20, 30} {
				v.at(n).add(replica, math.Exp(0.1*n)*(shared+random.ExpFloat64()))
			}
		}
		e := v.slope(exponential)
		slopes, errors = append(slopes, e.Mean), append(errors, e.SE)
	}
	mean, scatter := stat.MeanStdDev(slopes, nil)
	if math.Abs(mean-0.1) > 0.001 || math.Abs(stat.Mean(errors, nil)/scatter-1) > 0.12 {
		t.Errorf("the slope is %v with a scatter of %v, and its stated error is %v", mean, scatter, stat.Mean(errors, nil))
	}
}

func curveOf(xs []float64, f func(float64) float64) (v curve) {
	for _, x := range xs {
		v.at(x).add(0, f(x))
		v.at(x).add(1, f(x))
	}
	return v
}

func TestCurvesGiveKnownFeatures(t *testing.T) {
	bell := curveOf(steps(-8, 8, 1, 8), func(x float64) float64 { return math.Exp(-(x + 0.3) * (x + 0.3)) })
	cubic := curveOf(steps(1, 9, 1, 1), func(x float64) float64 { return 2 * x * x * x })
	got := []float64{
		bell.peak(1, 0.4).Mean, cubic.slope(power).Mean, cubic.slope(power).SE, cubic.bend(power, 5).Mean,
		lastRise([]float64{0, 1, 2, 3, 4}, []float64{1, 0.2, math.NaN(), 0.8, 1}, 0.5),
	}
	if want := []float64{-0.3, 3, 0, 0, 2}; !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("got %v, want %v", got, want)
	}
	if x := lastRise([]float64{0, 1}, []float64{1, 0}, 0.5); !math.IsNaN(x) {
		t.Errorf("a falling curve rises at %v", x)
	}
}
