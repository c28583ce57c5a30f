package reproduce

import (
	"fmt"
	"math"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

// largestSizes take about half an hour of one core.
var largestSizes = []struct {
	n        int
	replicas int64
}{{1 << 14, 200}, {1 << 15, 100}, {1 << 16, 40}, {1 << 17, 20}}

// farTransients follows Nützel's power laws for Ising neurons at the highest symmetries, from his
// largest size to eight times that. The scale Large takes parallel updates at η = 1 further.
func farTransients(l *lab) {
	sizes := scaled(l, []float64{32, 64, 128}, nil, []float64{1024, 2048, 4096, 8192})
	first, last := sizes[0], sizes[len(sizes)-1]
	local := figure.Panel{X: logSizeAxis, Y: figure.Axis{Label: "exponent $b$ between adjacent sizes"}}
	var growths []growth
	for _, model := range powerLaws {
		if model.spec.Eta < 0.98 || model.spec.Neuron == network.Binary {
			continue
		}
		g := growth{label: model.label}
		for _, n := range append(scaled(l, nil, nil, []float64{128, 256, 512}), sizes...) {
			model.spec.N = int(n)
			g.add(n, l.relax(ensemble.Job{Spec: model.spec, Replicas: int64(min(2000, scaled(l, 20, 0, 120.0)*last/n))}))
		}
		l.judge(claimOf(model.exponent, g.from(first, transient).slope(power), "beyond: b, %s, N=%v-%v", model.name, first, last).
			near(0.005, 0).unless(g.censored()))
		if l.Scale == Large && model.spec.Eta == 1 && model.spec.Update != network.Sequential {
			for _, size := range largestSizes {
				model.spec.N = size.n
				g.add(float64(size.n), l.relax(ensemble.Job{Spec: model.spec, Replicas: size.replicas}))
			}
			l.judge(claimOf(model.exponent, g.from(last, transient).slope(power), "large: b, %s, N=%v-%v", model.name, last, model.spec.N).
				near(0.005, 0).unless(g.censored()))
		}
		slopes := figure.Series{Label: g.label, Style: figure.Joined, Group: len(growths)}
		for i, n := range g.sizes[1:] {
			slopes.Points = append(slopes.Points, point(math.Sqrt(n*g.sizes[i]), g.from(0, transient).between(g.sizes[i], n).slope(power)))
		}
		growths, local.Series = append(growths, g), append(local.Series, slopes)
	}
	l.draw("beyond-transients", "Beyond: transients of larger networks", fmt.Sprintf("The lines are power laws fitted from N = %v on.", first),
		fitPanel(logSizeAxis, "mean transient", transient, power, first, growths...), local)
}

// affordable relaxes as many networks of each size as a budget allows, up to the size at which
// that is too few. A pilot run on other networks sets the number, so that it biases nothing.
func affordable(l *lab, eta float64) growth {
	const pilots = 100
	budget := scaled(l, 2e5, 0, 2e9) // median steps times neurons, summed over the networks
	fewest, most := scaled(l, 50, 0, 1000.0), scaled(l, 200, 0, 1e5)
	g := growth{label: etaLabel(eta)}
	for _, n := range scaled(l, steps(8, 24, 4, 1), nil, []float64{24, 32, 40, 48, 56, 64, 80, 96, 112, 128}) {
		spec := network.Spec{N: int(n), Eta: eta}
		other := spec
		other.Seed = 1 << 32
		pilot := l.relax(ensemble.Job{Spec: other, Replicas: pilots, MaxSteps: int64(10 * budget / fewest / n)}).Summary
		replicas := min(most, budget/(n*(pilot.Transient.Median+pilot.Period.Median)))
		if len(g.cells) > 0 && (pilot.Censored > pilots/4 || !(replicas >= fewest)) {
			break
		}
		g.add(n, l.relax(ensemble.Job{Spec: spec, Replicas: int64(replicas)}))
	}
	return g
}

// onsets seeks the symmetries below which the mean period and the typical one grow with N. Each
// rate of growth is fitted over the upper half of the sizes that could be reached.
func onsets(l *lab) {
	etas := scaled(l, []float64{0.25, 0.4, 0.6}, nil, []float64{0.25, 0.3, 0.325, 0.35, 0.375, 0.4, 0.45, 0.475, 0.5, 0.525, 0.55, 0.6})
	growths := each(etas, func(eta float64) growth { return affordable(l, eta) })
	censored := false
	for _, g := range growths {
		censored = censored || g.censored()
	}
	rates := figure.Panel{X: etaAxis, Y: figure.Axis{Label: "growth of ln(period) for each neuron"}}
	upperHalves := func(of length) []curve {
		return each(growths, func(g growth) curve { return g.from(g.sizes[len(g.sizes)-1]/2, of) })
	}
	onset := func(label string, of length, fit law) estimate {
		upper := upperHalves(of)
		s := figure.Series{Label: label, Style: figure.Joined, Group: 5 * len(rates.Series)} // far apart among the colours
		for i, v := range upper {
			s.Points = append(s.Points, point(etas[i], v.slope(fit)))
		}
		rates.Series = append(rates.Series, s)
		return jackknife(func(c cut) float64 {
			return lastRise(etas, each(upper, func(v curve) float64 { return -v.slopeAt(fit, c) }), 0)
		})
	}
	twoCycles := func(c *cell) *sample { return &c.Shares[2] }
	takeover := jackknife(func(c cut) float64 {
		return lastRise(etas, each(upperHalves(twoCycles), func(v curve) float64 { return v.slopeAt(linear, c) }), 0)
	})
	l.judge(
		claimOf(0.5, onset("mean", period, exponential), "beyond: eta below which the mean period grows").near(0.05, 0).unless(censored),
		claimOf(0.5, onset("geometric mean", logPeriod, linear), "beyond: eta below which the mean ln(period) grows").near(0.05, 0).unless(censored),
		claimOf(0.33, takeover, "beyond: eta below which 2-cycles die out (Bastolla, Parisi)").near(0.005, 0).unless(censored),
	)
	rates.Series = append(rates.Series, guide("", figure.Level, 0))

	means := figure.Panel{X: sizeAxis, Y: logAxis("mean period")}
	logs := figure.Panel{X: sizeAxis, Y: figure.Axis{Label: "mean of ln(period)"}}
	shares := figure.Panel{X: sizeAxis, Y: figure.Axis{Label: "share of period 2"}}
	for i, g := range growths {
		if k := len(means.Series); math.Mod(math.Round(etas[i]*1000), 50) == 0 {
			means.Series = append(means.Series, g.series(period, figure.Joined, k))
			g.label = ""
			logs.Series = append(logs.Series, g.series(logPeriod, figure.Joined, k))
			shares.Series = append(shares.Series, g.series(twoCycles, figure.Joined, k))
		}
	}
	l.draw("beyond-onset", "Beyond: where periods start to grow",
		"Ising neurons, parallel updates. Each rate is fitted over the upper half of that symmetry's sizes.", means, logs, shares, rates)
}
