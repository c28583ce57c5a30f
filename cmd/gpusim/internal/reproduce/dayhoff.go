package reproduce

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/network"
)

// dayhoffSamples is the number of networks in each row of Tables 2 and 3.
const dayhoffSamples = 400

func dayhoff(l *lab) {
	lowerBounds(l)
	attractorTables(l)
	basinClasses(l)
	exampleGraphs(l)
	compatibility(l)
	sequentialBasins(l)
}

func uniform(n int, eta float64) network.Spec {
	return network.Spec{N: n, Couplings: network.Uniform, Eta: eta}
}

func (l *lab) enumerate(n int) census.Enumeration {
	e := census.Enumeration{Graphs: new(big.Int)}
	l.do(fmt.Sprintf("all graphs n=%d", n), func() error {
		found, err := census.EnumerateClasses(l.ctx, n)
		if err == nil {
			e = found
		}
		return err
	})
	return e
}

// lowerBounds is Table 1, beside the exact counts.
func lowerBounds(l *lab) {
	for i, graphs := range []float64{4, 64, 4096, 1e6, 1e9}[:scaled(l, 3, 5, 5)] {
		e := l.enumerate(i + 2)
		count, _ := e.Graphs.Float64()
		c := claimOf(graphs, counted(count), "table 1: transition graphs, n=%d", e.N)
		if c = c.atLeast(); e.N <= 3 {
			c = c.exact() // section 4 gives these two as counts
		}
		l.judge(claimOf(math.Exp2(float64(i+1)), counted(e.NeuronTables), "table 1: neuron tables, n=%d", e.N).atLeast(), c)
	}
	// These sizes cannot be enumerated, so only the arithmetic of Lemma L3 is checked.
	for _, c := range [][2]float64{{10, 18}, {19, 100}} {
		l.judge(claimOf(c[1], counted(c[0]*(c[0]-1)*math.Log10(2)), "table 1: log10 of the bound 2^(n(n-1)), n=%v", c[0]).atLeast())
	}
}

// attractorRows holds Tables 2 and 3, from n = 2 on: the mean, least and greatest number of
// attractors, and the mean numbers of fixed points and of oscillations.
var attractorRows = [2][11][5]float64{{
	{2.03, 1, 3, 1.03, 1.00}, {2.23, 1, 4, 0.97, 1.26}, {2.56, 1, 10, 1.10, 1.46}, {2.90, 1, 8, 1.06, 1.84},
	{3.20, 1, 9, 1.01, 2.19}, {3.43, 1, 10, 0.97, 2.46}, {3.81, 1, 16, 1.02, 2.79}, {4.22, 1, 19, 1.12, 3.10},
	{4.63, 1, 12, 0.94, 3.69}, {4.94, 1, 15, 0.97, 3.97}, {5.41, 1, 16, 1.05, 4.36},
}, {
	{3.00, 3, 3, 2.00, 1.00}, {3.00, 3, 3, 2.00, 1.00}, {4.41, 3, 10, 2.38, 2.03}, {6.43, 3, 14, 3.00, 3.43},
	{8.79, 3, 21, 3.48, 5.31}, {13.03, 3, 29, 4.33, 8.70}, {18.61, 3, 46, 5.35, 13.26}, {26.85, 5, 80, 6.14, 20.71},
	{38.67, 7, 77, 7.61, 31.06}, {55.63, 14, 134, 9.49, 46.14}, {82.97, 21, 186, 11.68, 71.29},
}}

// attractorTables is Tables 2 and 3, and figure 7.
func attractorTables(l *lab) {
	replicas := scaled[int64](l, 50, dayhoffSamples, 50*dayhoffSamples)
	effort := float64(replicas) / dayhoffSamples
	peaks := map[int]float64{5: 3, 10: 5}
	var histograms, tables []figure.Panel
	for eta, rows := range attractorRows {
		var all, fixed, cycles curve
		var longest int64
		theirs := figure.Series{Label: "attractors in the paper", Style: figure.Dashed, Group: figure.Neutral}
		for i, row := range rows {
			n := i + 2
			var a, f, o sample
			var counts []float64
			l.census(uniform(n, float64(eta)), replicas, func(r census.Record) {
				count, points := float64(len(r.Attractors)), float64(r.FixedPoints())
				a.add(r.Replica, count)
				f.add(r.Replica, points)
				o.add(r.Replica, count-points)
				counts, longest = append(counts, count), max(longest, r.PeriodMax())
			})
			name := fmt.Sprintf("table %d, n=%d", eta+2, n)
			l.judge(
				claimOf(row[0], a.estimate(), "%s: mean attractors", name).near(0.005, effort),
				claimOf(row[1], estimate{}, "%s: fewest attractors", name).leastOf(dayhoffSamples, counts),
				claimOf(row[2], estimate{}, "%s: most attractors", name).greatestOf(dayhoffSamples, counts),
				claimOf(row[3], f.estimate(), "%s: mean fixed points", name).near(0.005, effort),
				claimOf(row[4], o.estimate(), "%s: mean oscillations", name).near(0.005, effort),
			)
			all.add(float64(n), &a)
			fixed.add(float64(n), &f)
			cycles.add(float64(n), &o)
			theirs.Points = append(theirs.Points, figure.Point{X: float64(n), Y: row[0]})
			if eta == 0 && slices.Contains([]int{3, 5, 10, 12}, n) {
				histograms = append(histograms, attractorHistogram(n, counts))
			}
			if peak := peaks[n]; eta == 0 && peak > 0 {
				l.judge(claimOf(peak, estimate{}, "fig. 7, n=%d: commonest number of attractors", n).greatestOf(1, modes(counts)))
			}
		}
		if eta == 1 {
			l.judge(claimOf(2, counted(longest), "longest period with symmetric weights").exact())
		}
		tables = append(tables, figure.Panel{
			Title: []string{"independent weights", "symmetric weights"}[eta], X: sizeAxis, Y: figure.Axis{Label: "ensemble mean", Log: eta == 1},
			Series: []figure.Series{all.series("attractors", figure.Markers, 0), fixed.series("fixed points", figure.Joined, 1), cycles.series("oscillations", figure.Joined, 2), theirs},
		})
	}
	l.draw("7", "Figure 7: numbers of attractors", fmt.Sprintf("Independent weights, %d networks of each size.", replicas), histograms...)
	l.draw("tables", "Tables 2 and 3: attractors against size", "", tables...)
}

func attractorHistogram(n int, counts []float64) figure.Panel {
	most := slices.Max(append([]float64{1}, counts...))
	return figure.Panel{
		Title: fmt.Sprintf("$N$ = %d", n), X: figure.Axis{Label: "attractors", Whole: true}, Y: figure.Axis{Label: "share of networks"},
		Series: []figure.Series{{Style: figure.Bars, Points: figure.Histogram(counts, 0.5, most+0.5, int(most))}},
	}
}

// modes returns the commonest count in each of the paper's samples that the counts can make.
func modes(counts []float64) (commonest []float64) {
	for part := range slices.Chunk(counts, dayhoffSamples) {
		seen := make([]int, int(slices.Max(part))+1)
		for _, count := range part {
			seen[int(count)]++
		}
		commonest = append(commonest, float64(slices.Index(seen, slices.Max(seen))))
	}
	return commonest
}

func (l *lab) discover(spec network.Spec, first, replicas int64) (found []census.Discovery) {
	spec.Seed = l.Seed
	l.do(fmt.Sprintf("classes n=%d eta=%v", spec.N, spec.Eta), func() (err error) {
		found, err = census.SampleClasses(l.ctx, census.Job{Spec: spec, First: first, Replicas: replicas}, census.Options{Threads: l.Threads})
		return err
	})
	return found
}

// classesAmong counts the basin classes of separate sets of networks, since one set gives no error.
func (l *lab) classesAmong(spec network.Spec, replicas, sets int64) *sample {
	s := new(sample)
	for set := range sets {
		if found := l.discover(spec, set*replicas, replicas); len(found) > 0 {
			s.add(set, float64(found[len(found)-1].BasinClasses))
		}
	}
	return s
}

// basinClasses is Table 4 and figure 9.
func basinClasses(l *lab) {
	sets := scaled[int64](l, 2, 25, 25)
	for i, row := range [][3]float64{{100, 3, 2}, {100, 15, 6}, {1e4, 1418, 300}, {1e4, 7030, 9355}, {1e4, 8022, 1e4}}[:scaled(l, 3, 5, 5)] {
		n := i + 2
		for eta, kind := range []string{"independent", "symmetric"} {
			found := l.classesAmong(uniform(n, float64(eta)), int64(row[0]), sets)
			l.judge(claimOf(row[1+eta], found.estimate(), "table 4, n=%d: basin classes, %s", n, kind).near(0.5, float64(sets)))
			if eta == 1 || n > 4 {
				continue
			}
			e := l.enumerate(n)
			l.judge(claimOf(nearlyAll, jackknife(func(c cut) float64 { return found.mean(c) / float64(e.BasinClasses) }),
				"table 4, n=%d: share of all classes that it finds", n).atLeast())
			if graphs, _ := e.Graphs.Float64(); n == 4 {
				l.judge(claimOf(0.35, counted(float64(e.BasinClasses)/graphs), "basin classes for each graph, n=4").near(0.005, 0))
			}
		}
	}
	replicas := scaled[int64](l, 200, 2000, 2000)
	var panels []figure.Panel
	for n := 3; n <= 5; n++ {
		panels = append(panels, discoveryPanel(l, n, replicas))
	}
	l.draw("9", "Figure 9: basin classes found", "Independent weights. The dotted line is the exact number of classes.", panels...)
	if l.Scale == Beyond {
		far := []figure.Panel{discoveryPanel(l, 4, 1e7), discoveryPanel(l, 5, 1e7)}
		for i := range far {
			far[i].X.Log, far[i].Y.Log = true, true
		}
		l.draw("beyond-classes", "Beyond: basin classes in ten million networks", "The dotted line is the exact number of classes.", far...)
	}
}

func discoveryPanel(l *lab, n int, replicas int64) figure.Panel {
	found := figure.Series{Style: figure.Line}
	next := 0.0
	for _, d := range l.discover(uniform(n, 0), 0, replicas) {
		if x := float64(d.Replicas); x >= next || d.Replicas == replicas {
			found.Points, next = append(found.Points, figure.Point{X: x, Y: float64(d.BasinClasses)}), 1.02*x
		}
	}
	p := figure.Panel{Title: fmt.Sprintf("$N$ = %d", n), X: figure.Axis{Label: "networks"}, Y: figure.Axis{Label: "basin classes"}, Series: []figure.Series{found}}
	if n <= 4 {
		p.Series = append(p.Series, guide("", figure.Level, float64(l.enumerate(n).BasinClasses)))
	}
	return p
}

// graphs returns the transition graphs of an ensemble's first networks.
func (l *lab) graphs(spec network.Spec, replicas int64) (graphs []*census.Graph) {
	spec.Seed = l.Seed
	l.do(fmt.Sprintf("graphs n=%d", spec.N), func() error {
		for replica := range replicas {
			g, err := census.NewGraph(l.ctx, spec, replica)
			if err != nil {
				return err
			}
			graphs = append(graphs, g)
		}
		return nil
	})
	return graphs
}

// successors numbers the states as basin classes do, with neuron 0 as the highest bit.
func successors(g *census.Graph) (next []int) {
	for edge := range g.Edges() {
		number := 0
		for i := range edge.To.Len() {
			if number *= 2; edge.To.Fires(i) {
				number++
			}
		}
		next = append(next, number)
	}
	return next
}

// exampleGraphs is figures 3 and 8: it seeks a graph like each in figure 3, and another of its class.
func exampleGraphs(l *lab) {
	graphs := l.graphs(uniform(3, 0), 1000) // enough to meet all 64, which are equally likely
	var panels []figure.Panel
	for i, example := range []struct {
		class   string
		periods []int64
	}{{"/01234567/", []int64{4}}, {"/0/124/356/7/", []int64{1, 1, 3, 3}}, {"/0347/15/26/", []int64{1, 1, 2}}} {
		var like, others [][]int
		for _, g := range graphs {
			next, periods := successors(g), each(g.Record().Attractors, func(a census.Attractor) int64 { return a.Period })
			slices.Sort(periods)
			switch seen := func(o []int) bool { return slices.Equal(o, next) }; {
			case g.BasinClass() != example.class || slices.ContainsFunc(like, seen) || slices.ContainsFunc(others, seen):
			case slices.Equal(periods, example.periods):
				like = append(like, next)
			default:
				others = append(others, next)
			}
		}
		l.judge(claimOf(1, counted(len(like)), "fig. 3%c: such graphs of class %s", 'a'+i, example.class).atLeast())
		all := slices.Concat(like, others)
		if i != 1 { // the text pairs figure 8 with these two
			l.judge(claimOf(2, counted(len(all)), "fig. 8: graphs of class %s", example.class).atLeast())
		}
		for _, next := range slices.Concat(all[:min(1, len(all))], all[max(min(1, len(all)), len(all)-1):]) {
			panels = append(panels, figure.Panel{Title: example.class, Graph: &figure.Graph{Next: next, Labels: strings.Split("01234567", "")}})
		}
	}
	l.draw("3", "Figures 3 and 8: transition graphs", "Networks of three neurons, with two graphs of each basin class that has two.", panels...)

	most := 0
	for _, g := range l.graphs(uniform(4, 0), dayhoffSamples) {
		var inputs [16]int
		for _, to := range successors(g) {
			inputs[to]++
			most = max(most, inputs[to])
		}
	}
	l.judge(claimOf(4, counted(most), "greatest in-degree, n=4").atMost())
}

// clash returns the size of a least set of rows of a neuron's table that no weights can perform
// together, or 0. Bit j of a row is input j of three.
func (l *lab) clash(rows []uint64, fires func(row uint64) bool) (size int) {
	var wanted census.Wanted
	for _, row := range rows {
		// The neuron is the fourth. It fires at first, and so can make the other three fire next.
		to := uint64(0b0111)
		if fires(row) {
			to = 0b1111
		}
		wanted.Transitions = append(wanted.Transitions, census.Transition{From: network.StateOf(4, []uint64{row | 0b1000}), To: network.StateOf(4, []uint64{to})})
	}
	l.do("design", func() error {
		_, err := census.Design(l.ctx, wanted, census.Options{Threads: l.Threads})
		if clash, ok := errors.AsType[*census.Clash](err); ok {
			size, err = len(clash.Transitions), nil
		}
		return err
	})
	return size
}

// compatibility is figures 4 and 6.
func compatibility(l *lab) {
	possible := 0
	if l.clash([]uint64{0, 1, 2, 3, 4, 5, 6, 7}, func(row uint64) bool { return "+++--+--"[row] == '+' }) == 0 {
		possible = 1
	}
	// To rest on a row is to fire on its negative, so these are all the triples.
	triples := 0
	for a := range uint64(8) {
		for b := range a {
			for c := range b {
				if l.clash([]uint64{a, b, c}, func(uint64) bool { return true }) == 3 {
					triples++
				}
			}
		}
	}
	l.judge(
		claimOf(1, counted(possible), "fig. 4: a neuron can have this table (1 is yes)").exact(),
		claimOf(1, counted(triples), "fig. 6: triples that clash where no pair does, n=4").atLeast(),
	)
}

func sequentialBasins(l *lab) {
	for _, n := range []int{4, 8} {
		spec := uniform(n, 0)
		spec.Update = network.Sequential
		m := l.mapStates(spec, scaled[int64](l, 50, dayhoffSamples, 10000))
		l.judge(
			claimOf(1, m.attractors.estimate(), "sequential updates: mean basins, n=%d", n).near(0, 0),
			claimOf(1, l.classesAmong(spec, dayhoffSamples, scaled[int64](l, 2, 25, 25)).estimate(), "sequential updates: classes in 400 networks, n=%d", n).near(0, 0),
		)
	}
}
