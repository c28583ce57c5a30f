package reproduce

import (
	"fmt"
	"math"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

// nuetzelSamples is the only number of networks that Nützel 1991 names above N = 16.
const nuetzelSamples = 1000

func nuetzel(l *lab) {
	smallNetworks(l)
	extremeSymmetries(l)
	isingCycles(l)
	binaryCycles(l)
	largeNetworks(l)
	hebbRetrieval(l)
	hebbCycles(l)
	if l.Scale == Beyond || l.Scale == Large || l.Scale == Tiny {
		farTransients(l)
	}
	if l.Scale == Beyond || l.Scale == Tiny {
		onsets(l)
	}
}

// mapped holds the means over whole state spaces: the number of attractors, and eqs. 6 and 7.
type mapped struct{ attractors, plain, weighted sample }

func (l *lab) mapStates(spec network.Spec, replicas int64) *mapped {
	m := new(mapped)
	l.census(spec, replicas, func(r census.Record) {
		m.attractors.add(r.Replica, float64(len(r.Attractors)))
		m.plain.add(r.Replica, r.PeriodMean())
		m.weighted.add(r.Replica, r.PeriodWeighted())
	})
	return m
}

// smallNetworks is figure 1.
func smallNetworks(l *lab) {
	sizes := steps(4, scaled(l, 10, 16, 16), 2, 1)
	top := len(sizes) - 1
	a := figure.Panel{Title: "eq. 7, and one start (dashed)", X: sizeAxis, Y: figure.Axis{Label: "mean period"}}
	b := figure.Panel{Title: "eq. 6", X: sizeAxis, Y: a.Y}
	for k, eta := range []float64{0.4, 0.6} {
		var plain, weighted curve
		for _, n := range sizes {
			m := l.mapStates(network.Spec{N: int(n), Eta: eta}, scaled[int64](l, 100, 2500, 2500))
			plain.add(n, &m.plain)
			weighted.add(n, &m.weighted)
		}
		sampled := l.grow(network.Spec{Eta: eta}, sizes, scaled[int64](l, 400, 10000, 10000)).from(0, period)
		rise := claimOf(0, weighted.between(8, 16).slope(exponential), "fig. 1: growth rate of eq. 7, eta=%v, N=8-%v", eta, sizes[top])
		if eta < 0.5 {
			l.judge(rise.above(), claimOf(1, ratio(weighted.y[top], plain.y[top]), "fig. 1: eq. 7 over eq. 6, eta=%v, N=%v", eta, sizes[top]).above())
		} else {
			l.judge(rise.atMost())
		}
		l.judge(claimOf(1, ratio(sampled.y[top], weighted.y[top]), "fig. 1: sampled period over eq. 7, eta=%v, N=%v", eta, sizes[top]).near(0, 0))
		a.Series = append(a.Series, weighted.series(etaLabel(eta), figure.Markers, k), sampled.series("", figure.Dashed, k))
		b.Series = append(b.Series, plain.series(etaLabel(eta), figure.Markers, k))
	}
	l.draw("1", "Figure 1: periods of small networks", "Ising neurons, parallel updates, all states followed.", a, b)
}

// extremeSymmetries seeks the symmetries with the longest cycles and the fewest attractors.
func extremeSymmetries(l *lab) {
	const reach = 0.38
	n := scaled(l, 8, 16, 16)
	var panels []figure.Panel
	for _, c := range []struct {
		title           string
		neuron          network.Neuron
		plain, weighted float64
	}{{"Ising neurons", network.Ising, 0, 0}, {"0/1 neurons", network.Binary, -1.0 / 3, -0.5}} {
		var attractors, plain, weighted curve
		for _, eta := range steps(-8, 8, 1, 8) {
			m := l.mapStates(network.Spec{N: n, Eta: eta, Neuron: c.neuron}, scaled[int64](l, 100, 2500, 1000))
			attractors.add(eta, &m.attractors)
			plain.add(eta, &m.plain)
			weighted.add(eta, &m.weighted)
		}
		l.judge(
			claimOf(c.plain, attractors.peak(-1, reach), "eta of the fewest attractors, %s, N=%d", c.neuron, n).near(0.05, 0),
			claimOf(c.plain, plain.peak(1, reach), "eta of the greatest eq. 6, %s, N=%d", c.neuron, n).near(0.05, 0),
			claimOf(c.weighted, weighted.peak(1, reach), "eta of the greatest eq. 7, %s, N=%d", c.neuron, n).near(0.05, 0),
		)
		panels = append(panels, figure.Panel{Title: c.title, X: etaAxis, Y: logAxis("ensemble mean"), Series: []figure.Series{
			attractors.series("attractors", figure.Joined, 0), plain.series("period, eq. 6", figure.Joined, 1), weighted.series("period, eq. 7", figure.Joined, 2),
		}})
	}
	l.draw("symmetry", "Attractors and periods against symmetry", fmt.Sprintf("N = %d. The paper gives these extremes in words.", n), panels...)

	resting := func(rest float64) *sample {
		spec := network.Spec{N: 2 * n, Eta: 0.34, Rest: &rest}
		return &l.relax(ensemble.Job{Spec: spec, Replicas: scaled[int64](l, 200, 10000, 10000)}).LogPeriod
	}
	flips := l.relax(ensemble.Job{Spec: network.Spec{N: 2 * n}, Replicas: scaled[int64](l, 200, 1000, 4000), Observe: ensemble.Flips})
	l.judge(
		claimOf(1, ratio(resting(-2), resting(-0.5)), "mean ln(period) at rest -2 over that at -1/2, N=%d", 2*n).near(0, 0),
		claimOf(0.5, flips.Summary.Flips, "flip rate on Gaussian cycles, eta=0, N=%d", 2*n).near(0.005, 0),
	)
}

// A cycleStudy is figure 2's sweep for one kind of neuron.
type cycleStudy struct {
	*lab
	neuron   network.Neuron
	replicas int64
}

// The symmetries of figures 2 and 6. The paper's text names the first four.
var cycleSymmetries = []float64{0.34, 0.4, 0.45, 0.55, 0.6, 0.7}

func (s cycleStudy) at(eta float64) growth {
	return s.grow(network.Spec{Eta: eta, Neuron: s.neuron}, steps(16, scaled(s.lab, 32, 80, 80), 4, 1), s.replicas)
}

func (s cycleStudy) effort() float64 { return float64(s.replicas) / nuetzelSamples }

// rate judges a printed exponent of e^(rate·N), fitted from the size least on.
func (s cycleStudy) rate(what string, of length, least, eta, published, rounding float64) {
	g := s.at(eta)
	s.judge(claimOf(published, g.from(least, of).slope(exponential), "%s, %s, eta=%v", what, s.neuron, eta).near(rounding, s.effort()).unless(g.censored()))
}

// isingCycles is figures 2 and 5.
func isingCycles(l *lab) {
	s := cycleStudy{l, network.Ising, scaled[int64](l, 100, nuetzelSamples, 2500)}
	for i, published := range []float64{0.12, 0.08, 0.05} {
		s.rate("fig. 2: period rate a", period, 16, cycleSymmetries[i], published, 0.005)
	}
	for _, eta := range []float64{0.55, 0.6, 0.7, -0.4, -0.6} {
		g := s.at(eta)
		c := claimOf(0, g.from(16, period).slope(exponential), "fig. 2: period rate a, ising, eta=%v", eta)
		if math.Abs(eta) < 0.5 {
			l.judge(c.above().unless(g.censored()))
		} else {
			l.judge(c.atMost().unless(g.censored()))
		}
	}
	s.rate("fig. 5: transient rate c", transient, 28, 0.34, 0.12, 0.005)
	s.rate("fig. 5: transient rate c", transient, 28, 0.55, 0.03, 0.005)

	g := s.at(0.34)
	top, n := g.last(), g.sizes[len(g.sizes)-1]
	var lengths []float64
	for _, bin := range top.Summary.Period.Histogram {
		for range bin.Count {
			lengths = append(lengths, float64(bin.Value))
		}
	}
	l.judge(
		claimOf(26520, top.Transient.estimate(), "mean transient, eta=0.34, N=%v", n).near(5, s.effort()).unless(top.censored()),
		claimOf(493298, estimate{}, "longest period of 1000, eta=0.34, N=%v", n).greatestOf(nuetzelSamples, lengths).unless(top.censored()),
	)
	all := each(cycleSymmetries, s.at)
	l.draw("2", "Figure 2: periods of Ising networks", "The lines are exponentials fitted to all sizes. Rare long cycles rule the means.",
		fitPanel(sizeAxis, "mean period", period, exponential, 16, all...), typicalPanel("period", periods, all...))
	l.draw("5", "Figure 5: transients near η = 0.5", "The lines are exponentials fitted from N = 28 on.",
		fitPanel(sizeAxis, "mean transient", transient, exponential, 28, all[:4]...), typicalPanel("1 + transient", transients, all[:4]...))
}

// binaryCycles is figure 6.
func binaryCycles(l *lab) {
	s := cycleStudy{l, network.Binary, scaled[int64](l, 100, nuetzelSamples, 10000)}
	for i, published := range []float64{0.044, 0.026, 0.017} {
		s.rate("fig. 6: period rate a", period, 28, cycleSymmetries[i], published, 0.0005)
	}
	s.rate("transient rate c", transient, 28, 0.34, 0.043, 0.0005)
	s.rate("transient rate c", transient, 28, 0.45, 0.025, 0.0005)
	s.rate("period rate a", period, 28, -1, 0.05, 0.005)
	large := l.grow(network.Spec{Eta: 0.6, Neuron: network.Binary}, scaled(l, steps(32, 48, 8, 1), steps(96, 192, 32, 1), steps(96, 192, 32, 1)), s.replicas)
	l.judge(claimOf(0, large.from(0, period).slope(exponential), "period rate a, binary, eta=0.6, N=%v-%v", large.sizes[0], large.sizes[len(large.sizes)-1]).
		atMost().unless(large.censored()))
	all := append(each(cycleSymmetries, s.at), s.at(-1))
	l.draw("6", "Figure 6: periods of 0/1 networks", "The lines are exponentials fitted from N = 28 on.",
		fitPanel(sizeAxis, "mean period", period, exponential, 28, all...), typicalPanel("period", periods, all...))
}

// powerLaws holds the published exponents b of the mean transient. The first three are figure 3.
var powerLaws = []struct {
	name, label string
	spec        network.Spec
	exponent    float64
}{
	{"ising, eta=1", "$η$ = 1", network.Spec{Eta: 1}, 0.63},
	{"ising, eta=0.98", "$η$ = 0.98", network.Spec{Eta: 0.98}, 0.64},
	{"ising, eta=0.88", "$η$ = 0.88", network.Spec{Eta: 0.88}, 0.79},
	{"ising, sequential", "sequential", network.Spec{Eta: 1, Update: network.Sequential}, 0.50},
	{"binary, eta=1", "0/1", network.Spec{Eta: 1, Neuron: network.Binary}, 0.50},
	{"binary, sequential", "0/1, sequential", network.Spec{Eta: 1, Neuron: network.Binary, Update: network.Sequential}, 0.38},
}

// largeNetworks is figures 3 and 4, and the periods that large networks end on.
func largeNetworks(l *lab) {
	sizes, least := []float64{32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024}, 192.0
	if l.Scale == Tiny {
		sizes, least = sizes[:5], 64
	}
	replicas := scaled[int64](l, 50, nuetzelSamples, nuetzelSamples)
	n := int(sizes[len(sizes)-1])
	var growths []growth
	for _, model := range powerLaws {
		g := l.grow(model.spec, sizes, replicas)
		g.label = model.label
		growths = append(growths, g)
		// The paper does not say whether its count of updates takes in the lap that closes the cycle.
		for i, of := range []length{transient, withLap} {
			l.judge(claimOf(model.exponent, g.from(least, of).slope(power), "exponent b of %s, %s", []string{"transient", "transient + period"}[i], model.name).
				near(0.005, float64(replicas)/nuetzelSamples).unless(g.censored()))
		}
	}
	other := fitPanel(logSizeAxis, "mean transient", transient, power, least, growths[3:]...)
	other.Title = "other models at $η$ = 1"
	parallel := fitPanel(logSizeAxis, "mean transient", transient, power, least, growths[:3]...)
	parallel.Title = "Ising neurons, parallel updates"
	l.draw("3", "Figure 3: transients at high symmetry", fmt.Sprintf("The lines are power laws fitted from N = %v on.", least), parallel, other)

	g := l.grow(network.Spec{Eta: 0.8}, sizes, replicas)
	l.judge(
		claimOf(0, g.from(0, transient).bend(power, least), "fig. 4: rise of b across N=%v, eta=0.8", least).above().unless(g.censored()),
		claimOf(0, g.from(0, transient).bend(exponential, least), "fig. 4: rise of c across N=%v, eta=0.8", least).below().unless(g.censored()),
	)
	l.draw("4", "Figure 4: transients at η = 0.8", "Neither an exponential (left) nor a power law (right) fits.",
		fitPanel(sizeAxis, "mean transient", transient, exponential, 0, g), fitPanel(logSizeAxis, "mean transient", transient, power, 0, g))

	l.judge(
		claimOf(2, counted(growths[0].last().Summary.Period.Max), "longest period, eta=1, parallel, N=%d", n).exact(),
		claimOf(1, counted(growths[3].last().Summary.Period.Max), "longest period, eta=1, sequential, N=%d", n).exact(),
	)
	for _, c := range []struct {
		eta    float64
		update network.Update
		period int
	}{{0.88, network.Parallel, 2}, {-0.88, network.Parallel, 4}, {0.88, network.Sequential, 1}, {-0.88, network.Sequential, 2}} {
		ends := l.relax(ensemble.Job{Spec: network.Spec{N: n, Eta: c.eta, Update: c.update}, Replicas: scaled[int64](l, 50, nuetzelSamples, 500)})
		l.judge(claimOf(nearlyAll, ends.Shares[c.period].estimate(), "share of period %d, eta=%v, %s, N=%d", c.period, c.eta, c.update, n).atLeast().unless(ends.censored()))
	}
}

// The paper's last page gives no sizes for its Hebb couplings. Dilution d makes their symmetry 1 − d.

// retrieval starts networks in their patterns. It returns the share that stay near, and their overlap.
func retrieval(l *lab, spec network.Spec, replicas int64) (share, overlap *sample) {
	share, overlap = new(sample), new(sample)
	job := recall.Job{Spec: spec, Replicas: replicas, Starts: 30, Overlaps: []float64{1}, Threshold: 0.8, MaxSteps: 300}
	l.recall(job, func(r recall.Record) {
		if share.count(r.Replica, r.Recalled); r.Recalled {
			overlap.add(r.Replica, r.Final)
		}
	})
	return share, overlap
}

func hebbRetrieval(l *lab) {
	n, replicas := scaled(l, 100, 500, 500), scaled[int64](l, 2, 20, 20)
	shares := figure.Panel{X: etaAxis, Y: figure.Axis{Label: "share of patterns retrieved"}}
	overlaps := figure.Panel{X: etaAxis, Y: figure.Axis{Label: "overlap $q$ of those retrieved"}}
	var curves []curve
	for k, load := range []float64{0.02, 0.06, 0.1} {
		var share, overlap curve
		for tenths := 1; tenths <= 10; tenths++ {
			s, q := retrieval(l, network.Spec{N: n, Load: load, Dilution: float64(10-tenths) / 10}, replicas)
			share.add(float64(tenths)/10, s)
			overlap.add(float64(tenths)/10, q)
		}
		label := fmt.Sprintf("$α$ = %v", load)
		shares.Series = append(shares.Series, share.series(label, figure.Joined, k))
		overlaps.Series = append(overlaps.Series, overlap.series("", figure.Joined, k))
		curves = append(curves, share)
	}
	l.draw("hebb-retrieval", "Retrieval with diluted Hebb couplings",
		fmt.Sprintf("N = %d. A pattern is retrieved if its run closes a cycle within 300 steps, with an overlap of at least 0.8.", n), shares, overlaps)

	// The capacity is the load at which a larger network is neither better nor worse.
	var small, large curve
	for _, load := range steps(12, 17, 1, 100) {
		s, _ := retrieval(l, network.Spec{N: n / 2, Load: load}, 8*replicas)
		small.add(load, s)
		s, _ = retrieval(l, network.Spec{N: 2 * n, Load: load}, 2*replicas)
		large.add(load, s)
	}
	capacity := jackknife(func(c cut) float64 {
		lead := small.means(c)
		for i, share := range large.means(c) {
			lead[i] -= share
		}
		return lastRise(small.x, lead, 0)
	})
	_, q := retrieval(l, network.Spec{N: 2 * n, Load: 0.14}, replicas)
	l.judge(
		claimOf(0.14, capacity, "Hebb: capacity, where N=%d and %d retrieve alike", n/2, 2*n).near(0.005, 0),
		claimOf(0.97, q.estimate(), "Hebb: retrieval overlap at load 0.14, N=%d", 2*n).near(0.005, 0),
		claimOf(0, jackknife(func(c cut) float64 { return curves[2].rise(0.5, c) - curves[1].rise(0.5, c) }), "Hebb: rise of eta_c from load 0.06 to 0.1").above(),
	)
}

// hebbCycles relaxes random starts at a low load.
func hebbCycles(l *lab) {
	const load = 0.02
	sizes := []int{scaled(l, 100, 250, 250), scaled(l, 150, 500, 500)}
	shares := figure.Panel{X: etaAxis, Y: figure.Axis{Label: "share of periods above 2"}}
	rates := figure.Panel{X: etaAxis, Y: figure.Axis{Label: "flip rate on those cycles"}}
	for k, n := range sizes {
		var long, flips curve
		for tenths := 1; tenths <= 9; tenths++ {
			var share, rate, nearest sample
			spec := network.Spec{N: n, Load: load, Dilution: float64(10-tenths) / 10}
			l.recall(recall.Job{Spec: spec, Replicas: scaled[int64](l, 5, 150, 150), Starts: 20, Overlaps: []float64{0}, MaxSteps: 1000}, func(r recall.Record) {
				if share.count(r.Replica, r.Censored || r.Period > 2); r.Period > 2 {
					rate.add(r.Replica, r.Flips)
					nearest.add(r.Replica, math.Abs(r.NearestOverlap))
				}
			})
			eta := float64(tenths) / 10
			long.add(eta, &share)
			flips.add(eta, &rate)
			where := fmt.Sprintf("eta=%v, N=%d", eta, n)
			switch {
			case n == sizes[0]:
			case eta == 0.3:
				l.judge(
					claimOf(0, share.estimate(), "Hebb: share of periods above 2, %s", where).above(),
					claimOf(0.1, rate.estimate(), "Hebb: flip rate on them, %s", where).below(),
					claimOf(0.8, nearest.estimate(), "Hebb: their overlap with the nearest pattern").below(),
				)
			case eta == 0.7:
				l.judge(claimOf(0, share.estimate(), "Hebb: share of periods above 2, %s", where).atMost())
			}
		}
		shares.Series = append(shares.Series, long.series(fmt.Sprintf("$N$ = %d", n), figure.Joined, k))
		rates.Series = append(rates.Series, flips.series("", figure.Joined, k))
	}
	l.draw("hebb-cycles", "Cycles with diluted Hebb couplings", "Random starts at a load of 0.02. A run that is still open after 1,000 steps counts as a long cycle. Such cycles are rare, and a flip rate without an error bar rests on one network.", shares, rates)
}
