package reproduce

import (
	"fmt"
	"math"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/internal/numeric/theory"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

// The paper gives neither its loads nor the margin of figures 1, 2 and 4.
const (
	nearSaturation = 0.85 // of Gardner's capacity, which most rows of a finite network can reach
	usualKappa     = 1.5
	everyStart     = 0.99 // the share of recalls that a histogram of 1,000 starts shows as all
)

var (
	margins     = []float64{0.78, 1, 1.5, 2.02, 3, 4.05}
	advanceAxis = figure.Axis{Label: "first step $(m_1 − m_0)/(1 − m_0)$"}
	kappaAxis   = figure.Axis{Label: "margin $κ$"}
)

func keplerAbbott(l *lab) {
	halfWayRule(l)
	saturatedDomains(l)
	stabilities(l)
}

// A domain is the recall of an ensemble's patterns. Its curves run over m0, save the last.
type domain struct {
	recalled, m1, predicted curve
	byAdvance               curve  // recall against each run's own (m1 − m0)/(1 − m0)
	early, late             sample // recall where that lies from 0.3 to ½, and from ½ on
}

func trained(n int, kappa, saturation float64) network.Spec {
	return network.Spec{N: n, Kappa: []float64{kappa}, Load: saturation * theory.Capacity(kappa)}
}

// probe gives each network about 1,000 cues. A run is recalled if it ends on the pattern itself.
func (l *lab) probe(spec network.Spec) *domain {
	const bins = 20
	d := new(domain)
	job := recall.Job{
		Spec: spec, Replicas: scaled[int64](l, 2, 10, 50), Overlaps: steps(2, 98, scaled(l, 8, 2, 2), 100),
		Starts: scaled[int64](l, 5, 20, 20), Threshold: 1, MaxSteps: 200,
	}
	l.recall(job, func(r recall.Record) {
		d.recalled.at(r.M0).count(r.Replica, r.Recalled)
		d.m1.at(r.M0).add(r.Replica, r.M1)
		d.predicted.at(r.M0).add(r.Replica, r.Predicted.M1)
		if r.M0 == 1 {
			return
		}
		// An advance is a ratio of small counts, and one that is exactly on a bin's edge belongs above it.
		advance := (r.M1-r.M0)/(1-r.M0) + 1e-9
		d.byAdvance.at((min(max(math.Floor(advance*bins), 0), bins-1)+0.5)/bins).count(r.Replica, r.Recalled)
		if advance >= 0.5 {
			d.late.count(r.Replica, r.Recalled)
		} else if advance >= 0.3 {
			d.early.count(r.Replica, r.Recalled)
		}
	})
	return d
}

// width is the range of the advance over which recall rises from a tenth to nine tenths.
func (d *domain) width(c cut) float64 { return d.byAdvance.rise(0.9, c) - d.byAdvance.rise(0.1, c) }

// halfWayRule is eq. 2.2 and figures 1 to 4.
func halfWayRule(l *lab) {
	sizes := []float64{50, 100, 200, 400}[:scaled(l, 2, 4, 4)]
	if l.Scale == Beyond {
		sizes = append(sizes, 800)
	}
	bySize := each(sizes, func(n float64) *domain { return l.probe(trained(int(n), usualKappa, nearSaturation)) })
	k := min(2, len(sizes)-1)
	first := bySize[k]
	l.judge(
		claimOf(0.5, first.byAdvance.edge(0.5), "eq. 2.2: first step at which half are recalled, N=%v", sizes[k]).near(0.05, 0),
		claimOf(nearlyAll, first.late.estimate(), "eq. 2.2: recall after a first step of 1/2 or more").atLeast(),
		claimOf(1-nearlyAll, first.early.estimate(), "eq. 2.2: recall after a first step of 0.3 to 1/2").atMost(),
	)
	step := figure.Series{Label: "eq. 2.2", Style: figure.Dashed, Group: figure.Neutral, Points: []figure.Point{{}, {X: 0.5}, {X: 0.5, Y: 1}, {X: 1, Y: 1}}}
	rises := figure.Panel{X: advanceAxis, Y: figure.Axis{Label: "share recalled"}}
	widths := figure.Series{Style: figure.Joined}
	for i, d := range bySize {
		rises.Series = append(rises.Series, d.byAdvance.series(fmt.Sprintf("$N$ = %v", sizes[i]), figure.Joined, i))
		widths.Points = append(widths.Points, point(sizes[i], jackknife(d.width)))
	}
	rises.Series = append(rises.Series, step)
	setting := fmt.Sprintf("κ = %v, at %v of Gardner's capacity.", usualKappa, nearSaturation)
	l.draw("1", "Figures 1 and 2: recall against the first step", setting+" The width runs from 10% to 90% recall.",
		rises, figure.Panel{X: logSizeAxis, Y: logAxis("width of the rise"), Series: []figure.Series{widths}})
	last := len(sizes) - 1
	l.judge(claimOf(1, jackknife(func(c cut) float64 { return bySize[last].width(c) / bySize[0].width(c) }),
		"fig. 2: width at N=%v over that at N=%v", sizes[last], sizes[0]).below())

	byMargin := each(margins, func(kappa float64) *domain { return l.probe(trained(100, kappa, nearSaturation)) })
	edges := func(name string, x figure.Axis, values []float64, domains []*domain) figure.Panel {
		all, half := figure.Series{Label: "99% recalled"}, figure.Series{Label: "half recalled", Group: 1}
		for i, d := range domains {
			edge := d.byAdvance.edge(everyStart)
			l.judge(claimOf(0.5, edge, "%s=%v: first step from which all are recalled", name, values[i]).near(0.05, 0))
			all.Points, half.Points = append(all.Points, point(values[i], edge)), append(half.Points, point(values[i], d.byAdvance.edge(0.5)))
		}
		return figure.Panel{X: x, Y: figure.Axis{Label: advanceAxis.Label, Max: 1}, Series: []figure.Series{all, half, guide("eq. 2.2", figure.Level, 0.5)}}
	}
	l.draw("3", "Figures 3 and 4: the first step that ensures recall", "Left: N = 100. Right: "+setting,
		edges("fig. 3, kappa", kappaAxis, margins, byMargin), edges("fig. 4, N", logSizeAxis, sizes, bySize))
}

// saturatedDomains is figures 5 and 6. At capacity many of a finite network's rows cannot
// reach κ, and keep the best margin that they can have.
func saturatedDomains(l *lab) {
	n := scaled(l, 50, 200, 200)
	steps := figure.Panel{Title: "lines: eqs. 2.14 and 3.11", X: figure.Axis{Label: "overlap $m_0$"}, Y: figure.Axis{Label: "overlap $m_1$ after one step"}}
	all, half := figure.Series{Label: "99% recalled"}, figure.Series{Label: "half recalled", Group: 1}
	var edges []Claim
	for _, kappa := range margins {
		d, rho := l.probe(trained(n, kappa, 1)), theory.Saturated{Kappa: kappa}
		edge := d.recalled.edge(everyStart)
		edges = append(edges, claimOf(theory.Edge(rho), edge, "fig. 6, kappa=%v: m_c from which all are recalled", kappa).near(plotted, 0))
		all.Points, half.Points = append(all.Points, point(kappa, edge)), append(half.Points, point(kappa, d.recalled.edge(0.5)))
		if kappa != 0.78 && kappa != 2.02 && kappa != 4.05 {
			continue
		}
		m0, want, got := d.m1.worst(func(i int) float64 { return d.predicted.y[i].mean(whole) })
		l.judge(claimOf(want, got, "eq. 2.14, kappa=%v: m1 at its worst, m0=%.2f", kappa, m0).near(plotted, 0))
		m0, want, got = d.m1.worst(func(i int) float64 { return rho.FirstStep(d.m1.x[i]) })
		l.judge(claimOf(want, got, "fig. 5, kappa=%v: m1 at its worst, m0=%.2f", kappa, m0).near(plotted, 0))
		k := len(steps.Series) / 2
		steps.Series = append(steps.Series, d.m1.series(fmt.Sprintf("$κ$ = %v", kappa), figure.Markers, k), predicted("", figure.Line, k, 0, 1, rho.FirstStep))
	}
	l.judge(edges...)
	edge := predicted("eq. 2.15", figure.Line, figure.Neutral, 0.5, 4.3, func(kappa float64) float64 { return theory.Edge(theory.Saturated{Kappa: kappa}) })
	l.draw("5", "Figures 5 and 6: first steps and domains at saturation", fmt.Sprintf("N = %d, trained at Gardner's capacity.", n),
		steps, figure.Panel{X: kappaAxis, Y: figure.Axis{Label: "edge of the domain $m_c$"}, Series: []figure.Series{all, half, edge}})

	spec := trained(n, usualKappa, 1)
	spec.Update = network.Sequential
	l.judge(claimOf(theory.Edge(theory.Saturated{Kappa: usualKappa}), l.probe(spec).recalled.edge(everyStart), "sequential updates, kappa=%v: m_c", usualKappa).near(plotted, 0))

	var symmetry sample
	l.networks(trained(n, usualKappa, nearSaturation), scaled[int64](l, 2, 10, 10), func(replica int64, net *network.Network) error {
		properties, err := net.Properties(l.ctx)
		symmetry.add(replica, properties.Eta)
		return err
	})
	l.judge(claimOf(nearlyAll, symmetry.estimate(), "symmetry eta after training, kappa=%v", usualKappa).atLeast())
}

// gammas returns all the stabilities of some networks, their mean, and their mean square.
func (l *lab) gammas(spec network.Spec) (all []float64, mean, square *sample) {
	mean, square = new(sample), new(sample)
	l.networks(spec, scaled[int64](l, 2, 10, 10), func(replica int64, net *network.Network) error {
		t, err := net.Stabilities(l.ctx)
		if err != nil {
			return err
		}
		for _, gamma := range t.Float64s() {
			all = append(all, gamma)
			mean.add(replica, gamma)
			square.add(replica, gamma*gamma)
		}
		return nil
	})
	return all, mean, square
}

// stabilities is section 3: the distributions of γ, and the first step of Hebb couplings.
func stabilities(l *lab) {
	const load, binsPerUnit = 0.1, 5
	n := scaled(l, 100, 400, 400)
	histogram := func(title, equation string, gammas []float64, low, high float64, below func(float64) float64) figure.Panel {
		measured := figure.Histogram(gammas, low, high, int(binsPerUnit*(high-low)))
		expected := each(measured, func(p figure.Point) figure.Point {
			return figure.Point{X: p.X, Y: below(p.X+p.Width/2) - below(p.X-p.Width/2), Width: p.Width}
		})
		return figure.Panel{Title: title, X: figure.Axis{Label: "stability $γ$"}, Y: figure.Axis{Label: "share"}, Series: []figure.Series{
			{Label: "measured", Style: figure.Bars, Points: measured}, {Label: equation, Style: figure.Steps, Group: figure.Neutral, Points: expected},
		}}
	}
	hebb, spec := theory.Hebb{Load: load}, network.Spec{N: n, Load: load}
	all, mean, square := l.gammas(spec)
	first := histogram(fmt.Sprintf("Hebb couplings, $α$ = %v", load), "eq. 3.2", all, -1, 7, hebb.Below)
	d := l.probe(spec)
	m0, want, got := d.m1.worst(func(i int) float64 { return hebb.FirstStep(d.m1.x[i]) })
	// Eq. 2.11 as printed centres the fields on γ, where eq. 2.13 has m0·γ.
	const cue = 0.26
	printed := math.Erf(1 / math.Sqrt(load) / math.Sqrt(2*(2-cue*cue)))
	l.judge(
		claimOf(1/math.Sqrt(load), mean.estimate(), "eq. 3.2: mean gamma, Hebb, load %v", load).near(plotted, 0),
		claimOf(1, jackknife(func(c cut) float64 { return math.Sqrt(square.mean(c) - mean.mean(c)*mean.mean(c)) }), "eq. 3.2: deviation of gamma").near(plotted, 0),
		claimOf(want, got, "eq. 3.4: m1 at its worst, m0=%.2f", m0).near(plotted, 0),
		claimOf(printed, d.m1.at(cue).estimate(), "eq. 2.11 as printed: m1, Hebb, m0=%v", cue).near(plotted, 0),
	)

	rho := theory.Saturated{Kappa: usualKappa}
	all, mean, _ = l.gammas(trained(n, usualKappa, 1))
	// The mean of max(γ, κ) for a unit Gaussian γ.
	expected := usualKappa*(1+math.Erf(usualKappa/math.Sqrt2))/2 + math.Exp(-usualKappa*usualKappa/2)/math.Sqrt(2*math.Pi)
	l.judge(claimOf(expected, mean.estimate(), "eq. 3.11: mean gamma at capacity, kappa=%v", usualKappa).near(plotted, 0))
	l.draw("gammas", "Equations 3.2 and 3.11: stabilities", fmt.Sprintf("N = %d.", n),
		first, histogram(fmt.Sprintf("trained at capacity, $κ$ = %v", usualKappa), "eq. 3.11", all, 1, 3, rho.Below))
}
