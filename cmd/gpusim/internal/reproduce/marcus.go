package reproduce

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/ensemble"
	"github.com/gpusim/gpusim/network"
)

const (
	lowGain, highGain = 2.1, 4.0 // figure 1
	marcusPatterns    = 7

	horizon   = 200  // steps of the map, and time constants of the circuit, that a comparison follows
	atRest    = 1e-5 // a state that moves by less in a step has arrived
	sameState = 1e-2 // the difference that a figure can show
	roundOff  = 1e-9
)

var timeAxis = figure.Axis{Label: "time, in steps or units of $RC$"}

func marcusWestervelt(l *lab) {
	randomSigns(l)
	gainScan(l)
	hebbMemory(l)
	hebbGains(l)
}

func withGain(spec network.Spec, gain float64) network.Spec {
	spec.Neuron, spec.Analog = network.Tanh, network.Analog{Gain: gain, Normalise: true}
	return spec
}

var signs = network.Spec{N: 10, Couplings: network.Sign, Eta: 1}

// bounds holds each network's least eigenvalue and safe gains.
type bounds struct {
	least, eigenvalue, definite sample
	each                        []float64 // the bounds of eq. 3
}

func (l *lab) safeGains(spec network.Spec, replicas int64) *bounds {
	b := &bounds{each: make([]float64, replicas)}
	l.networks(withGain(spec, 1), replicas, func(replica int64, net *network.Network) error {
		spectrum, err := net.Spectrum(l.ctx)
		if err != nil {
			return err
		}
		gains, err := net.SafeGains(l.ctx, spectrum)
		b.least.add(replica, spectrum.Min)
		b.eigenvalue.add(replica, gains.Eigenvalue)
		b.definite.add(replica, gains.Definite)
		b.each[replica] = gains.Eigenvalue
		return err
	})
	return b
}

// A race is the map and the circuit from one start.
type race struct {
	net           *network.Network
	steps, smooth []network.Point
}

func (l *lab) races(spec network.Spec, replicas int64, visit func(replica int64, r race) error) {
	l.networks(spec, replicas, func(replica int64, net *network.Network) (err error) {
		r, from := race{net: net}, net.OutputsAt(net.Start(0))
		if r.steps, err = firstPoints(net.TraceMap(l.ctx, from), horizon); err != nil {
			return err
		}
		if r.smooth, err = firstPoints(net.TraceCircuit(l.ctx, from, 1), horizon); err != nil {
			return err
		}
		return visit(replica, r)
	})
}

func distance(a, b network.Point) float64 {
	return floats.Distance(a.Analog.Outputs.Values(), b.Analog.Outputs.Values(), math.Inf(1))
}

// closes reports whether a trajectory has come to repeat itself after so many steps.
func closes(points []network.Point, period int) bool {
	return distance(points[horizon-1], points[horizon-1-period]) < atRest
}

func (r race) settles() bool { return closes(r.steps, 1) && closes(r.smooth, 1) }

func (r race) ties() bool {
	return r.settles() && distance(r.steps[horizon-1], r.smooth[horizon-1]) < sameState
}

// panel draws some quantities of both systems.
func (r race) panel(l *lab, title, y string, length int, count int, value func(p network.Point, k int) float64) figure.Panel {
	p := figure.Panel{Title: title, X: timeAxis, Y: figure.Axis{Label: y}, Empty: "no network did this"}
	if r.net == nil {
		return p
	}
	const fine = 5
	var smooth []network.Point
	l.do("circuit", func() (err error) {
		smooth, err = firstPoints(r.net.TraceCircuit(l.ctx, r.steps[0].Analog.Outputs, 1.0/fine), fine*length+1)
		return err
	})
	for k := range count {
		at := func(p network.Point) figure.Point { return figure.Point{X: p.Analog.Time, Y: value(p, k)} }
		p.Series = append(p.Series,
			figure.Series{Style: figure.Dashed, Group: k, Points: each(smooth, at)}, figure.Series{Style: figure.Joined, Group: k, Points: each(r.steps[:length+1], at)})
	}
	return p
}

// withKey names the two systems in a race's panel.
func withKey(p figure.Panel) figure.Panel {
	p.Series = append(p.Series, figure.Series{Label: "map", Style: figure.Joined, Group: figure.Neutral}, figure.Series{Label: "circuit", Style: figure.Dashed, Group: figure.Neutral})
	return p
}

// rises counts the steps in which a function that should fall does not.
func rises(points []network.Point, f func(*network.AnalogPoint) float64) (count int) {
	for t := 1; t < len(points); t++ {
		if f(points[t].Analog) > f(points[t-1].Analog)+roundOff {
			count++
		}
	}
	return count
}

// breaches counts the steps at which a neuron breaks eq. 11, with G′ taken at the old value as
// printed, or else at the new one. In units of βR, G′ is atanh and the least curvature is 1.
func breaches(points []network.Point, printed bool) (count int) {
	g := func(x float64) float64 { return x*math.Atanh(x) + math.Log1p(-x*x)/2 }
	for t := 2; t < len(points); t++ {
		before, after := points[t-1].Analog.Outputs.At(0), points[t].Analog.Outputs.At(0)
		slope, change := math.Atanh(after), after-before
		if printed {
			slope = math.Atanh(before)
		}
		if g(after)-g(before) > slope*change-change*change/2+roundOff {
			count++
		}
	}
	return count
}

// randomSigns is figure 1, with the two theorems.
func randomSigns(l *lab) {
	replicas := scaled[int64](l, 20, 1000, 1000)
	b := l.safeGains(signs, 4*replicas)
	l.judge(claimOf(2.29, estimate{}, "fig. 1: safe gain of one network, N=10").greatestOf(1, b.each))

	var risesOfE, risesOfL, unstable, printed, corrected int
	var alike sample
	tied := map[int64]race{}
	l.races(withGain(signs, lowGain), replicas, func(replica int64, r race) error {
		if b.each[replica] <= lowGain {
			return nil
		}
		risesOfL += rises(r.steps, func(p *network.AnalogPoint) float64 { return p.L })
		printed, corrected = printed+breaches(r.steps, true), corrected+breaches(r.steps, false)
		if r.settles() {
			alike.count(replica, r.ties())
		}
		if r.ties() {
			tied[replica] = r
		}
		if !closes(r.smooth, 1) {
			return nil
		}
		end := r.smooth[horizon-1]
		nudged := end.Analog.Outputs.Values()
		nudged[0] *= 1 - sameState/10
		again, err := firstPoints(r.net.TraceMap(l.ctx, network.OutputsOf(nudged)), horizon)
		if err == nil && distance(again[horizon-1], end) > sameState {
			unstable++
		}
		return err
	})
	var calm, swinging race
	l.races(withGain(signs, highGain), replicas, func(replica int64, r race) error {
		risesOfE += rises(r.steps, func(p *network.AnalogPoint) float64 { return p.E })
		if low, ok := tied[replica]; ok && calm.net == nil && closes(r.smooth, 1) && closes(r.steps, 2) && !closes(r.steps, 1) {
			calm, swinging = low, r
		}
		return nil
	})
	l.judge(
		claimOf(0, counted(risesOfE), "eq. 8: steps in which E rises, gain %v", highGain).exact(),
		claimOf(0, counted(risesOfL), "eq. 13: steps in which L rises, gain %v where safe", lowGain).exact(),
		claimOf(0, counted(printed), "eq. 11 as printed: steps that break it").exact(),
		claimOf(0, counted(corrected), "eq. 11 with G' at x(t+1): steps that break it").exact(),
		claimOf(0, alike.estimate(), "fig. 1a: share with one fixed point for map and circuit").above(),
		claimOf(0, counted(unstable), "circuit's stable fixed points that the map leaves").exact(),
	)
	potential := func(p network.Point, i int) float64 { return p.Analog.Potentials[i] }
	l.draw("1", "Figure 1: the map and the circuit",
		"Three of ten neurons, under the map (points) and the circuit (dashed). This is the first network that behaves as the paper's does.",
		calm.panel(l, "$β$ = 2.1", "potential $u_i$", 20, 3, potential), withKey(swinging.panel(l, "$β$ = 4", "potential $u_i$", 20, 3, potential)))
}

// gainScan counts the attractors on either side of each network's safe gain.
func gainScan(l *lab) {
	replicas := scaled[int64](l, 20, 1000, 1000)
	b := l.safeGains(signs, replicas)
	var cycles, safe curve
	var longest, unsafe int64
	for _, gain := range steps(10, 50, scaled(l, 10, 2, 2), 10) {
		l.runs(ensemble.Job{Spec: withGain(signs, gain), Replicas: replicas, Starts: 4, MaxSteps: 5000}, func(r ensemble.Record) {
			longest = max(longest, r.Period)
			cycles.at(gain).count(r.Replica, r.Period == 2)
			if safe.at(gain).count(r.Replica, gain < b.each[r.Replica]); gain < b.each[r.Replica] && r.Period > 1 {
				unsafe++
			}
		})
	}
	l.judge(
		claimOf(2, counted(longest), "longest period, gains 1 to 5").exact(),
		claimOf(0, counted(unsafe), "eq. 3: runs that cycle below the safe gain").exact(),
		claimOf(0, cycles.at(highGain).estimate(), "fig. 1b: share of 2-cycles, gain %v", highGain).above(),
	)
	l.draw("gains", "Oscillation against gain", "Symmetric couplings of ±1, N = 10.", figure.Panel{
		X: figure.Axis{Label: "gain $β$"}, Y: figure.Axis{Label: "share"},
		Series: []figure.Series{safe.series("networks that eq. 3 calls safe", figure.Joined, 0), cycles.series("runs that end on a 2-cycle", figure.Joined, 1)},
	})
}

// hebbMemory is figure 3, from random starts.
func hebbMemory(l *lab) {
	spec := withGain(network.Spec{N: scaled(l, 40, 100, 100), Patterns: marcusPatterns}, highGain)
	var iterations []float64
	var alike sample
	var shown race
	l.races(spec, scaled[int64](l, 5, 800, 800), func(replica int64, r race) error {
		if !closes(r.steps, 1) {
			iterations = append(iterations, horizon) // or more, which changes no rank below it
			return nil
		}
		t := horizon - 1
		for t > 0 && distance(r.steps[t-1], r.steps[horizon-1]) < sameState {
			t--
		}
		iterations = append(iterations, float64(t))
		if r.settles() {
			alike.count(replica, r.ties())
		}
		if shown.net == nil && r.ties() {
			shown = r
		}
		return nil
	})
	l.judge(
		claimOf(13, estimate{}, "fig. 3: iterations of one run").greatestOf(1, iterations),
		claimOf(0, alike.estimate(), "fig. 3: share with one fixed point for map and circuit").above(),
	)
	l.draw("3", "Figure 3: a Hebb memory", "Overlaps with the seven patterns at β = 4, under the map (points) and the circuit (dashed), in the first network where they end alike.",
		withKey(shown.panel(l, "", "overlap $q^μ$", 30, marcusPatterns, func(p network.Point, mu int) float64 { return p.Analog.Outputs.Overlap(shown.net.Patterns()[mu]) })))
}

// hebbGains is eq. 15.
func hebbGains(l *lab) {
	const n, load = 100, 0.07
	spec, replicas := network.Spec{N: n, Patterns: marcusPatterns}, scaled[int64](l, 3, 200, 200)
	b := l.safeGains(spec, replicas)
	var resistance sample
	l.networks(spec, replicas, func(replica int64, net *network.Network) error {
		for i := range n {
			conductance := 0.0
			for j := range n {
				conductance += math.Abs(n * net.Coupling(i, j)) // T is N times J
			}
			resistance.add(replica, n/conductance)
		}
		return nil
	})
	typical, bound := math.Sqrt(math.Pi/(2*marcusPatterns)), n*math.Sqrt(2/(math.Pi*marcusPatterns))
	cycling := 0
	l.runs(ensemble.Job{Spec: withGain(spec, 30), Replicas: replicas, Starts: 20, MaxSteps: 5000}, func(r ensemble.Record) {
		if r.Period > 1 {
			cycling++
		}
	})
	l.judge(
		claimOf(-marcusPatterns, jackknife(func(c cut) float64 { return n * b.least.mean(c) }), "least eigenvalue, N=100, 7 patterns").near(1e-6, 0),
		claimOf(typical, resistance.estimate(), "mean of N R_i").near(roughly*typical, 0),
		claimOf(bound, b.eigenvalue.estimate(), "eq. 15: mean safe gain by eq. 3").near(roughly*bound, 0),
		claimOf(bound, b.definite.estimate(), "eq. 15: mean gain up to which eq. 12 is definite").near(roughly*bound, 0),
		claimOf(0, counted(cycling), "eq. 15: runs that cycle at gain 30").exact(),
	)

	sizes := scaled(l, []float64{50, 100}, []float64{100, 200, 400}, []float64{100, 200, 400})
	if l.Scale == Beyond {
		sizes = append(sizes, 800, 1600)
	}
	var eigenvalue, definite curve
	for _, size := range sizes {
		b := l.safeGains(network.Spec{N: int(size), Load: load}, scaled[int64](l, 2, 20, 20))
		eigenvalue.add(size, &b.eigenvalue)
		definite.add(size, &b.definite)
	}
	l.judge(claimOf(0.5, eigenvalue.slope(power), "eq. 15: exponent of N at load %v", load).near(0.05, 0))
	l.draw("bound", "Equation 15: the safe gain of Hebb memories", fmt.Sprintf("Load %v.", load), figure.Panel{X: logSizeAxis, Y: logAxis("gain $β$"), Series: []figure.Series{
		eigenvalue.series("eq. 3", figure.Markers, 0), definite.series("eq. 12 definite", figure.Markers, 1),
		predicted("eq. 15", figure.Line, figure.Neutral, sizes[0], sizes[len(sizes)-1], func(size float64) float64 { return math.Sqrt(2 * size / (math.Pi * load)) }),
	}})
}
