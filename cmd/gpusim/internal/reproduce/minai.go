package reproduce

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/internal/numeric/theory"
	"github.com/gpusim/gpusim/network"
)

// The networks of figures 1 to 4.
const (
	minaiSize         = 120
	minaiConnectivity = 0.2
	minaiFanIn        = 24
	aperiodicAlpha    = 0.227

	settling = 50 // steps that are left out of a trajectory's statistics
)

var (
	alphaAxis = figure.Axis{Label: "inhibition $α$"}
	stepAxis  = figure.Axis{Label: "step $t$"}
)

func minaiLevy(l *lab) {
	regimes(l)
	returnMap(l)
	firingRates(l)
	activations(l)
	activityLevels(l)
}

func sparse(n int, p, alpha float64) network.Spec {
	return network.Spec{N: n, Connectivity: p, Inhibition: &alpha}
}

// A walk is the trajectory from a network's first start.
type walk struct {
	*network.Inhibited
	replica int64
	states  []network.State
}

// walks follows the first networks of an ensemble.
func (l *lab) walks(spec network.Spec, replicas int64, length int, visit func(walk)) {
	l.networks(spec, replicas, func(replica int64, net *network.Network) error {
		points, err := firstPoints(net.Trace(l.ctx, net.Start(0)), length)
		if err != nil {
			return err
		}
		view, err := net.Inhibited()
		if err == nil {
			visit(walk{view, replica, each(points, func(p network.Point) network.State { return p.State })})
		}
		return err
	})
}

// An example is a run that shows one kind of behaviour.
type example struct {
	title   string
	alpha   float64
	replica int64 // −1 until one is found
	is      func(ensemble.Record) bool
}

// regimes is section 3's three kinds of behaviour, and figures 1 and 2.
func regimes(l *lab) {
	cycling := func(low, high float64) func(ensemble.Record) bool {
		return func(r ensemble.Record) bool {
			return r.Period > 3 && r.Period <= 20 && r.Transient < 100 && r.Observed.Activity > low && r.Observed.Activity < high
		}
	}
	examples := []*example{
		{"effectively aperiodic", aperiodicAlpha, -1, func(r ensemble.Record) bool { return r.Censored }},
		{"cycle of high activity", 0.15, -1, cycling(0.5, 1)},
		{"cycle of low activity", 0.35, -1, cycling(0, 0.25)},
	}
	alphas := slices.Sorted(slices.Values(append(steps(2, 32, scaled(l, 2, 1, 1), 40), aperiodicAlpha)))
	kinds := []ensemble.Regime{ensemble.Saturated, ensemble.Cyclic, ensemble.Aperiodic, ensemble.Silent}
	sizes := []int{minaiSize, scaled(l, 2, 4, 4) * minaiSize}
	limit := scaled[int64](l, 200, 5000, 5000)
	var lowCycles [2]sample
	var panels []figure.Panel
	for k, n := range sizes {
		shares := make([]curve, len(kinds))
		for _, alpha := range alphas {
			job := ensemble.Job{Spec: sparse(n, minaiConnectivity, alpha), Replicas: scaled[int64](l, 20, 200, 200), MaxSteps: limit}
			l.runs(job, func(r ensemble.Record) {
				for i, kind := range kinds {
					shares[i].at(alpha).count(r.Replica, r.Regime() == kind)
				}
				if alpha > minaiConnectivity {
					lowCycles[k].count(r.Replica, r.Regime() == ensemble.Cyclic)
				}
				for _, e := range examples {
					if k == 0 && e.alpha == alpha && e.replica < 0 && e.is(r) {
						e.replica = r.Replica
					}
				}
			})
		}
		p := figure.Panel{Title: fmt.Sprintf("$N$ = %d", n), X: alphaAxis, Y: figure.Axis{Label: "share of runs"}}
		for i, kind := range kinds {
			p.Series = append(p.Series, shares[i].series(string(kind), figure.Joined, i))
		}
		if panels = append(panels, p); k == 0 {
			l.judge(
				claimOf(nearlyAll, shares[0].at(0.05).estimate(), "share saturated, alpha=0.05").atLeast(),
				claimOf(0, shares[1].at(0.15).estimate(), "share on cycles of high activity, alpha=0.15").above(),
				claimOf(0.5, shares[2].at(aperiodicAlpha).estimate(), "share effectively aperiodic, alpha=%v", aperiodicAlpha).above(),
				claimOf(0, lowCycles[0].estimate(), "share on cycles of low activity, alpha>0.2").above(),
				claimOf(nearlyAll, shares[3].at(0.8).estimate(), "share silent, alpha=0.8").atLeast(),
			)
		}
	}
	l.judge(claimOf(1, ratio(&lowCycles[1], &lowCycles[0]), "cycles of low activity at N=%d over those at N=%d", sizes[1], sizes[0]).below())
	l.draw("regimes", "Kinds of behaviour", fmt.Sprintf("p = %v. A run is effectively aperiodic if no state comes back within %d steps.", minaiConnectivity, limit), panels...)
	drawExamples(l, examples)
}

func drawExamples(l *lab, examples []*example) {
	var maps, series []figure.Panel
	for _, e := range examples {
		title := fmt.Sprintf("%s, $α$ = %v", e.title, e.alpha)
		band := figure.Series{Label: "eq. 8 ± 2 s.d.", Style: figure.Band, Group: figure.Neutral}
		pairs, activity := figure.Series{Label: "one run", Style: figure.Markers}, figure.Series{Style: figure.Line}
		l.walks(sparse(minaiSize, minaiConnectivity, e.alpha), e.replica+1, 200, func(w walk) {
			if w.replica != e.replica {
				return
			}
			for active := range minaiSize + 1 {
				f := w.Forecast(firstFiring(active))
				band.Points = append(band.Points, figure.Point{X: float64(active), Y: f.Mean, Err: 2 * f.SD})
			}
			for t, s := range w.states[1:] {
				before := float64(w.states[t].Active())
				pairs.Points = append(pairs.Points, figure.Point{X: before, Y: float64(s.Active())})
				activity.Points = append(activity.Points, figure.Point{X: float64(t), Y: before})
			}
		})
		maps = append(maps, figure.Panel{Title: title, X: figure.Axis{Label: "active neurons $m(t)$"}, Y: figure.Axis{Label: "$m(t + 1)$"}, Series: []figure.Series{band, pairs}})
		series = append(series, figure.Panel{Title: title, Shape: figure.Wide, X: stepAxis, Y: figure.Axis{Label: "$m(t)$", Max: minaiSize}, Series: []figure.Series{activity}})
	}
	caption := fmt.Sprintf("N = %d, p = %v. Each panel shows the first network that behaves so.", minaiSize, minaiConnectivity)
	l.draw("1", "Figure 1: return maps", caption, maps[:2]...)
	l.draw("2", "Figure 2: activity in time", caption, series...)
}

// firstFiring returns the state in which the first neurons fire.
func firstFiring(active int) network.State {
	words := make([]uint64, minaiSize/64+1)
	for i := range active {
		words[i/64] |= 1 << (i % 64)
	}
	return network.StateOf(minaiSize, words)
}

// returnMap checks eqs. 7 to 9 along trajectories, and how the activity's swings grow with N.
func returnMap(l *lab) {
	const twoDeviations = 0.954
	replicas, length := scaled[int64](l, 5, 200, 200), scaled(l, 100, 300, 300)
	for _, alpha := range []float64{aperiodicAlpha, 0.15} {
		var inside, next, expected, available, expectedAvailable sample
		short := 0
		l.walks(sparse(minaiSize, minaiConnectivity, alpha), replicas, length, func(w walk) {
			for t := settling; t+1 < len(w.states); t++ {
				f, active := w.Forecast(w.states[t]), float64(w.states[t+1].Active())
				inside.count(w.replica, math.Abs(active-f.Mean) <= 2*f.SD)
				next.add(w.replica, active)
				expected.add(w.replica, f.Mean)
			}
			for active := 1; active <= minaiSize; active++ {
				f := w.Forecast(firstFiring(active))
				available.add(w.replica, float64(f.Available))
				if expectedAvailable.add(w.replica, f.MeanAvailable); f.MeanAvailable < f.Mean-1e-9 {
					short++
				}
			}
		})
		l.judge(
			claimOf(twoDeviations, inside.estimate(), "fig. 1: share of steps within 2 s.d., alpha=%v", alpha).near(plotted, 0),
			claimOf(1, ratio(&next, &expected), "eq. 8: next activity over its forecast, alpha=%v", alpha).near(roughly, 0),
			claimOf(1, ratio(&available, &expectedAvailable), "eq. 9: available neurons over their forecast, alpha=%v", alpha).near(0, 0),
			claimOf(0, counted(short), "eq. 9: forecasts below that of eq. 8, alpha=%v", alpha).exact(),
		)
	}
	var swings curve
	for _, n := range scaled(l, []float64{120, 240}, []float64{120, 240, 480, 960, 1920}, []float64{120, 240, 480, 960, 1920}) {
		l.walks(sparse(int(n), minaiConnectivity, minaiConnectivity), replicas/4+1, length, func(w walk) {
			swings.at(n).add(w.replica, stat.StdDev(each(w.states[settling:], func(s network.State) float64 { return float64(s.Active()) }), nil))
		})
	}
	l.judge(claimOf(0.5, swings.slope(power), "exponent of N in the activity's swings, alpha=p").near(0.05, 0))
}

// rates returns the firing rates of the first network's neurons, and the spread of each network's.
func rates(l *lab, spec network.Spec) (first []float64, spread *sample) {
	spread = new(sample)
	l.walks(spec, scaled[int64](l, 2, 25, 25), settling+scaled(l, 50, 2000, 2000), func(w walk) {
		rates := make([]float64, spec.N)
		for _, s := range w.states[settling:] {
			for i := range rates {
				if s.Fires(i) {
					rates[i]++
				}
			}
		}
		for i := range rates {
			rates[i] /= float64(len(w.states) - settling)
		}
		if spread.add(w.replica, stat.StdDev(rates, nil)); w.replica == 0 {
			first = rates
		}
	})
	return first, spread
}

func fixedFanIn() network.Spec {
	return network.Spec{N: minaiSize, FanIn: minaiFanIn, Inhibition: new(aperiodicAlpha)}
}

// firingRates is figure 3.
func firingRates(l *lab) {
	large := scaled(l, 2, 16, 16) * minaiSize
	histogram := func(title string, rates []float64) figure.Panel {
		return figure.Panel{
			Title: title, X: figure.Axis{Label: "firing rate", Max: 1}, Y: figure.Axis{Label: "share of neurons"},
			Series: []figure.Series{{Style: figure.Bars, Points: figure.Histogram(rates, 0, 1, 20)}},
		}
	}
	loose, looseSpread := rates(l, sparse(minaiSize, minaiConnectivity, aperiodicAlpha))
	fixed, fixedSpread := rates(l, fixedFanIn())
	_, sameAlpha := rates(l, sparse(large, minaiConnectivity, aperiodicAlpha))
	_, smallHalf := rates(l, sparse(minaiSize, minaiConnectivity, minaiConnectivity))
	_, largeHalf := rates(l, sparse(large, minaiConnectivity, minaiConnectivity))
	l.judge(
		claimOf(1, ratio(fixedSpread, looseSpread), "fig. 3: spread of rates, fixed fan-in over random").below(),
		claimOf(1, ratio(sameAlpha, looseSpread), "spread of rates, N=%d over N=%d, alpha=%v", large, minaiSize, aperiodicAlpha).below(),
		claimOf(1, ratio(largeHalf, smallHalf), "spread of rates, N=%d over N=%d, alpha=p", large, minaiSize).below(),
	)
	l.draw("3", "Figure 3: firing rates", fmt.Sprintf("One network of each kind, N = %d, α = %v.", minaiSize, aperiodicAlpha),
		histogram("random connections, $p$ = 0.2", loose), histogram("fan-in of 24", fixed))
}

// activations is figure 4. The paper gives no K and w, so θ is ½, which makes K/w = α.
func activations(l *lab) {
	type pair = figure.Point
	open, visited := map[pair]bool{}, map[pair]bool{}
	for active := 1; active <= minaiSize; active++ {
		var values []float64 // eq. 10, without zero
		for q := max(1, minaiFanIn-minaiSize+active); q <= min(active, minaiFanIn); q++ {
			values = append(values, float64(q)/(float64(q)+aperiodicAlpha*float64(active)))
		}
		for _, x := range values {
			for _, y := range values {
				open[pair{X: rounded(x), Y: rounded(y)}] = true
			}
		}
	}
	strays := 0
	l.walks(fixedFanIn(), 1, scaled(l, 100, 2000, 2000), func(w walk) {
		for _, s := range w.states {
			p := pair{X: rounded(w.Activation(s, 0).Value), Y: rounded(w.Activation(s, 1).Value)}
			if p.X == 0 || p.Y == 0 {
				continue
			}
			if visited[p] = true; !open[p] {
				strays++
			}
		}
	})
	l.judge(claimOf(0, counted(strays), "fig. 4: activations outside the set of eq. 10").exact())
	cloud := func(title string, points map[pair]bool) figure.Panel {
		dots := figure.Series{Style: figure.Dots}
		for p := range points {
			dots.Points = append(dots.Points, p)
		}
		slices.SortFunc(dots.Points, func(a, b pair) int { return slices.Compare([]float64{a.X, a.Y}, []float64{b.X, b.Y}) })
		return figure.Panel{Title: title, Shape: figure.Square, X: figure.Axis{Label: "$y_i$", Max: 1}, Y: figure.Axis{Label: "$y_j$", Max: 1}, Series: []figure.Series{dots}}
	}
	l.draw("4", "Figure 4: activations of two neurons", "N = 120, with a fan-in of 24 and K/w = 0.227.", cloud("all that eq. 10 allows", open), cloud("those of one run", visited))
}

// rounded lets values that are equal but for their last bits be compared.
func rounded(y float64) float64 { return math.Round(y*1e6) / 1e6 }

// activityLevels is figure 5.
func activityLevels(l *lab) {
	const p, theirs = 0.05, 7
	replicas := scaled[int64](l, 2, theirs, 15*theirs)
	sizes := []int{scaled(l, 200, 1000, 1000)}
	if l.Scale == Beyond {
		sizes = append(sizes, 8000)
	}
	panel := figure.Panel{X: alphaAxis, Y: figure.Axis{Label: "activity $r$"}}
	for k, n := range sizes {
		var activity curve
		for _, alpha := range steps(35, 80, 5, 1000) {
			l.runs(ensemble.Job{Spec: sparse(n, p, alpha), Replicas: replicas, MaxSteps: scaled[int64](l, 100, 1000, 1000)}, func(r ensemble.Record) {
				activity.at(alpha).add(r.Replica, r.Observed.Activity)
			})
			smooth := theory.Sparse{N: n, P: p, Alpha: alpha}.Activity()
			l.judge(claimOf(smooth, activity.at(alpha).estimate(), "fig. 5: activity against eq. 11, N=%d, alpha=%v", n, alpha).near(plotted, 0))
		}
		panel.Series = append(panel.Series, activity.series(fmt.Sprintf("$N$ = %d", n), figure.Markers, k),
			predicted("eq. 11", figure.Line, k, 0.035, 0.08, func(alpha float64) float64 { return theory.Sparse{N: n, P: p, Alpha: alpha}.Activity() }))
	}
	l.draw("5", "Figure 5: activity against inhibition", fmt.Sprintf("p = %v, with %d networks for each point.", p, replicas), panel)
}
