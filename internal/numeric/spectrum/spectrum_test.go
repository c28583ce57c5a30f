package spectrum

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func build(n int, entry func(i, j int) float64) Matrix[float64] {
	data, scale, diagonal := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for i := range n {
		scale[i] = float64(int(1) << (i % 3))
		for j := range n {
			data[j*n+i] = entry(i, j) / scale[i]
		}
		diagonal[i], data[i*n+i] = entry(i, i), 3 // the columns' own diagonal must not count
	}
	return Matrix[float64]{func(j int) []float64 { return data[j*n:][:n] }, scale, diagonal}
}

func elliptic(n int, eta float64) Matrix[float64] {
	return build(n, func(i, j int) float64 {
		random := rand.New(rand.NewPCG(uint64(min(i, j)), uint64(max(i, j))))
		s, a := random.NormFloat64()*math.Sqrt((1+eta)/2), random.NormFloat64()*math.Sqrt((1-eta)/2)
		switch {
		case i < j:
			return (s + a) / math.Sqrt(float64(n))
		case i > j:
			return (s - a) / math.Sqrt(float64(n))
		}
		return 0
	})
}

func check(t *testing.T, m Matrix[float64], sign int, want Extremes) {
	t.Helper()
	got, err := m.Extremes(t.Context(), sign, 3)
	distance := math.Abs(got.Min-want.Min) + math.Abs(got.Max-want.Max) + math.Abs(got.Radius-want.Radius)
	if err != nil || !(distance <= 1e-5*want.Radius) {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestIterationMatchesTheWholeSpectrum(t *testing.T) {
	const n = denseLimit + 3
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	for _, eta := range []float64{-1, -0.5, 0, 1} {
		m, want := elliptic(n, eta), Extremes{}
		for _, z := range m.dense(all) {
			want.Min, want.Max, want.Radius = min(want.Min, real(z)), max(want.Max, real(z)), max(want.Radius, cmplx.Abs(z))
		}
		check(t, m, int(eta), want)
	}
}

func TestKnownSpectra(t *testing.T) {
	for _, n := range []int{5, 500} {
		// All ones, less the identity.
		check(t, build(n, func(i, j int) float64 { return min(1, math.Abs(float64(i-j))) }), 1,
			Extremes{Min: -1, Max: float64(n - 1), Radius: float64(n - 1)})
		// Strictly triangular, so nilpotent.
		check(t, build(n, func(i, j int) float64 { return float64(max(0, i-j)) }), 0, Extremes{})
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m := elliptic(400, 0)
	column, calls := m.Column, 0
	m.Column = func(j int) []float64 {
		if calls++; calls == 2000 {
			cancel()
		}
		return column(j)
	}
	if _, err := m.Extremes(ctx, 0, 1); !errors.Is(err, context.Canceled) || calls > 2004 {
		t.Errorf("error %v after reading %d columns", err, calls)
	}
	cancel()
}

func BenchmarkExtremes(b *testing.B) {
	for _, eta := range []float64{0, 1} {
		b.Run(fmt.Sprint("eta=", eta), func(b *testing.B) {
			m := elliptic(4096, eta)
			for b.Loop() {
				if e, err := m.Extremes(b.Context(), int(eta), 2); err != nil || math.IsNaN(e.Min+e.Max+e.Radius) {
					b.Fatal(e, err)
				}
			}
		})
	}
}
