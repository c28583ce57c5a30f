package network_test

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/tensor"

	"github.com/gpusim/gpusim/network"
)

func memory(t *testing.T, spec network.Spec, replica int64) *network.Network {
	t.Helper()
	net, err := network.New(t.Context(), spec, replica)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func stored(rows int, values ...float64) *tensor.Dense {
	return tensor.New(tensor.WithShape(rows, len(values)/rows), tensor.WithBacking(values))
}

func TestHebbCouplingsOfGivenPatterns(t *testing.T) {
	want := []float64{0, 0, -0.5, 0, 0, 0, 0, -0.5, -0.5, 0, 0, 0, 0, -0.5, 0, 0}
	for _, patterns := range []*tensor.Dense{stored(2, 1, 1, -1, -1, 1, -1, -1, 1), stored(2, 1, 1, 0, 0, 1, 0, 0, 1)} {
		net := memory(t, network.Spec{Stored: patterns}, 0)
		if j, _ := net.Matrix(); !slices.Equal(j.Float64s(), want) || fmt.Sprint(net.Patterns()) != "[0b1100 0b1001]" {
			t.Errorf("got the couplings %v of %v", j.Float64s(), net.Patterns())
		}
	}
}

func TestDilutionLowersTheSymmetryOfHebbCouplings(t *testing.T) {
	p, err := memory(t, network.Spec{N: 300, Patterns: 11, Dilution: 0.3}, 0).Properties(t.Context())
	if err != nil || math.Abs(p.Eta-0.7) > 0.02 || math.Abs(p.Density-0.7) > 0.01 {
		t.Errorf("got %+v, %v", p, err)
	}
}

func TestTrainedCouplingsAreNearlySymmetricInRowsOfUnitLength(t *testing.T) {
	net := memory(t, network.Spec{N: 120, Patterns: 22, Kappa: []float64{1.5}}, 2)
	p, _ := net.Properties(t.Context())
	g, err := net.Gammas(t.Context())
	if err != nil || p.Eta < 0.95 || math.Abs(p.FrobeniusNorm-math.Sqrt(120)) > 1e-3 || g.Min < 1.5 || len(net.Patterns()) != 22 {
		t.Errorf("got %+v, %+v, %v and %d patterns", p, g, err, len(net.Patterns()))
	}
}

// The networks and orders that a seed gives are a promise, on every machine.
func TestMemoriesOfASeedNeverChange(t *testing.T) {
	for want, spec := range map[string]network.Spec{
		"29a68064": {N: 70, Patterns: 9, Dilution: 0.1, Update: network.Random},
		"80e50e37": {N: 70, Patterns: 20, Bias: 0.2, Kappa: []float64{1.3, 0.7}},
		"91a1ce31": {N: 70, Load: 0.4, TargetDomain: 0.6},
	} {
		spec.Seed = 1
		net, sum := memory(t, spec, 3), crc32.NewIEEE()
		j, _ := net.Matrix()
		fmt.Fprint(sum, j.Float64s())
		for p, err := range net.InOrderOf(5).Trace(t.Context(), net.Start(0)) {
			if fmt.Fprint(sum, p.State); err != nil || p.Step == 3 {
				break
			}
		}
		if got := fmt.Sprintf("%08x", sum.Sum32()); got != want {
			t.Errorf("%+v has the checksum %s, want %s", spec, got, want)
		}
	}
}

func TestShortfallsAreReported(t *testing.T) {
	var got []network.Shortfall
	ctx := network.WatchTraining(t.Context(), func(s network.Shortfall) { got = append(got, s) })
	net, err := network.New(ctx, network.Spec{N: 30, Patterns: 20, Kappa: []float64{3}}, 4)
	if err != nil {
		t.Fatal(err)
	}
	g, _ := net.Gammas(ctx)
	if want := (network.Shortfall{N: 30, Patterns: 20, Replica: 4, Rows: 30, Kappa: 3, Reached: g.Min}); len(got) != 1 || got[0] != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestBadMemoriesAreRefused(t *testing.T) {
	two := stored(1, 1, -1)
	for want, spec := range map[string]network.Spec{
		"needs patterns":         {N: 8, Couplings: network.Hebb},
		"no meaning for sign":    {N: 8, Couplings: network.Sign, Load: 0.5},
		"Patterns is -1":         {N: 8, Patterns: -1},
		"Patterns is 40000":      {N: 8, Patterns: 40000},
		"Load is 0.01":           {N: 8, Load: 0.01, Couplings: network.Margin},
		"Load is NaN":            {N: 8, Load: math.NaN()},
		"Load is +Inf":           {N: 8, Load: math.Inf(1)},
		"Load 0.5 does not":      {N: 8, Load: 0.5, Patterns: 3},
		"Bias is 1":              {N: 8, Patterns: 1, Bias: 1},
		"Eta has no":             {N: 8, Patterns: 1, Eta: 1},
		"Dilution have no":       {N: 8, Couplings: network.Margin, Dilution: 0.1},
		"Kappa is -1":            {N: 8, Kappa: []float64{1, -1}},
		"Kappa is NaN":           {N: 8, Kappa: []float64{math.NaN()}},
		"Kappa has a meaning":    {N: 8, Couplings: network.Hebb, Patterns: 1, Kappa: []float64{1}},
		"2 margins for 1":        {N: 8, Patterns: 1, Kappa: []float64{1, 2}},
		"TargetDomain is 1":      {N: 8, TargetDomain: 1},
		"both give the margin":   {N: 8, TargetDomain: 0.5, Kappa: []float64{1}},
		"the limit of training":  {N: 65536, Patterns: 10000, Couplings: network.Margin},
		"each row must be one":   {N: 8, Stored: two},
		"leave Patterns out":     {Patterns: 2, Stored: two},
		"Bias has no":            {Bias: 0.1, Stored: two},
		"holds 0 at [0 2]":       {Stored: stored(1, 1, -1, 0)},
		"has the shape":          {N: 2, Stored: tensor.New(tensor.WithBacking([]float64{1, -1}))},
		"random patterns have n": {Matrix: stored(2, 0, 1, 1, 0), Patterns: 1},
	} {
		if err := spec.Check(); !errors.Is(err, network.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
