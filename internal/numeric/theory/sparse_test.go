package theory

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
)

// sparseAt returns the theory for an inhibition in thousandths.
func sparseAt(n int, p float64, fanIn, permille int) Sparse {
	s := Sparse{N: n, P: p, FanIn: fanIn, Alpha: float64(permille) / 1000, Need: []int32{1}}
	for m := 1; m <= n; m++ {
		s.Need = append(s.Need, int32((permille*m+999)/1000))
	}
	return s
}

func TestFiringIsTheTailOfItsLaw(t *testing.T) {
	independent, fixed := sparseAt(120, 0.2, 0, 227), sparseAt(120, 0.2, 24, 227)
	for m := 1; m <= 120; m++ {
		need := int(independent.Need[m])
		if got, want := independent.Firing(m), (distuv.Binomial{N: float64(m), P: 0.2}).Survival(float64(need-1)); math.Abs(got-want) > 1e-12 {
			t.Errorf("M = %d: got %v, want %v", m, got, want)
		}
		want := 0.0
		for q := max(need, 24+m-120); q <= min(m, 24); q++ {
			want += combin.GeneralizedBinomial(float64(m), float64(q)) * combin.GeneralizedBinomial(float64(120-m), float64(24-q))
		}
		if got := fixed.Firing(m); math.Abs(got-want/combin.GeneralizedBinomial(120, 24)) > 1e-11 {
			t.Errorf("M = %d, fixed fan-in: got %v", m, got)
		}
		if mean, _ := independent.Next(m); independent.Available(need) < mean-1e-9 {
			t.Errorf("M = %d: fewer neurons are available than fire", m)
		}
	}
	if independent.Firing(0) != 0 || fixed.Firing(0) != 0 {
		t.Error("a silent network fires")
	}
}

func TestActivityIsTheFixedPointOfEquation6(t *testing.T) {
	for permille, want := range map[int]float64{40: 0.90, 45: 0.73, 50: 0.50, 55: 0.34, 60: 0.24} {
		s := sparseAt(1000, 0.05, 0, permille)
		r := s.Activity()
		temperature := math.Sqrt(math.Pi*s.P*(1-s.P)/2) / (s.Alpha - s.P)
		if next := (1 - math.Tanh(math.Sqrt(1000*r)/temperature)) / 2; math.Abs(r-want) > 0.005 || math.Abs(next-r) > 1e-9 {
			t.Errorf("alpha %v: got %v, which maps to %v; want %v", s.Alpha, r, next, want)
		}
	}
}

func TestPredictionsAtTheExtremes(t *testing.T) {
	for _, c := range []struct {
		Sparse
		want float64
	}{
		{sparseAt(200, 0.2, 0, 1), 1}, {sparseAt(200, 0.2, 40, 100), 1}, {sparseAt(50, 1, 0, 1000), 1},
		{sparseAt(50, 1, 50, 1100), 0}, {sparseAt(50, 0, 0, 100), 0}, {sparseAt(200, 0.01, 0, 900), 0},
	} {
		if chain, smooth := c.ChainActivity(c.N/2), c.Activity(); !(math.Abs(chain-c.want) < 0.005 && math.Abs(smooth-c.want) < 0.005) {
			t.Errorf("p %v, alpha %v: got %v and %v, want %v", c.P, c.Alpha, chain, smooth, c.want)
		}
	}
}
