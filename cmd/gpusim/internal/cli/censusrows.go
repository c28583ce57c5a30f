package cli

import (
	"iter"
	"slices"
	"strings"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/network"
)

// rows is a table in which each source, such as a network, gives any number of rows.
type rows[S, T any] struct {
	fields []table.Field[T]
	of     func(S) iter.Seq[T]
}

func oneRow[T any](item T) iter.Seq[T] { return func(yield func(T) bool) { yield(item) } }

// A cellCensus is one row of census --records.
type cellCensus struct {
	cell *cell
	census.Record
}

func networkRows(s sweep) rows[cellCensus, cellCensus] {
	return rows[cellCensus, cellCensus]{of: oneRow[cellCensus], fields: withParams(s, func(r cellCensus) *cell { return r.cell },
		intField("replica", func(r cellCensus) int64 { return r.Replica }),
		intField("attractors", func(r cellCensus) int { return len(r.Attractors) }),
		intField("fixed_points", cellCensus.FixedPoints).Titled("fixed", "points"),
		floatField("period_mean", cellCensus.PeriodMean).Titled("period", "mean"),
		floatField("period_weighted", cellCensus.PeriodWeighted).Titled("period", "weighted"),
		intField("period_max", cellCensus.PeriodMax).Titled("period", "max"),
		floatField("basin_entropy", cellCensus.BasinEntropy).Titled("basin", "entropy"),
		intField("basin_max", cellCensus.BasinMax).Titled("basin", "max"),
		intField("transient_max", func(r cellCensus) int64 { return r.TransientMax }).Titled("longest", "transient"),
		intField("no_predecessor", func(r cellCensus) int64 { return r.NoPredecessor }).Titled("states with no", "predecessor"))}
}

// A cycleState is one state on an attractor. At step 0 it is the least, and stands for the attractor.
type cycleState struct {
	*cellCensus
	attractor, step int
	state           network.State
}

func attractorRows(s sweep) rows[cellCensus, cycleState] {
	return rows[cellCensus, cycleState]{fields: cycleFields(s), of: func(r cellCensus) iter.Seq[cycleState] {
		return func(yield func(cycleState) bool) {
			for i, a := range r.Attractors {
				if !yield(cycleState{&r, i, 0, a.State}) {
					return
				}
			}
		}
	}}
}

func cycleRows(s sweep) rows[cellCensus, cycleState] {
	step := intField("step", func(c cycleState) int { return c.step })
	return rows[cellCensus, cycleState]{fields: cycleFields(s, step), of: func(r cellCensus) iter.Seq[cycleState] {
		return func(yield func(cycleState) bool) {
			for i := range r.Attractors {
				step := 0
				for state := range r.Cycle(i) {
					if !yield(cycleState{&r, i, step, state}) {
						return
					}
					step++
				}
			}
		}
	}}
}

func cycleFields(s sweep, beforeState ...table.Field[cycleState]) []table.Field[cycleState] {
	fields := withParams(s, func(c cycleState) *cell { return c.cell },
		intField("replica", func(c cycleState) int64 { return c.Replica }),
		intField("attractor", func(c cycleState) int { return c.attractor }),
		intField("period", func(c cycleState) int64 { return c.Attractors[c.attractor].Period }),
		intField("basin", func(c cycleState) int64 { return c.Attractors[c.attractor].Basin }))
	state := func(c cycleState) network.State { return c.state }
	return slices.Concat(fields, beforeState, []table.Field[cycleState]{stateField("state", state)}, firingFields(s, "firing", state))
}

// firingFields is a column that names a state's firing neurons, if they have names.
func firingFields[T any](s sweep, name string, get func(T) network.State) []table.Field[T] {
	names := s.cells[0].names
	if names == nil {
		return nil
	}
	return []table.Field[T]{textField(name, func(t T) string {
		var firing []string
		for i, name := range names {
			if get(t).Fires(i) {
				firing = append(firing, name)
			}
		}
		return strings.Join(firing, ", ")
	})}
}

// A censused is one row of the census summary.
type censused struct {
	cell *cell
	job  census.Job
	census.Summary
}

func (c censused) partial() bool { return c.Replicas < c.job.Replicas }

func censusSummaryFields(s sweep) []table.Field[censused] {
	fields := withParams(s, func(c censused) *cell { return c.cell },
		intField("replicas", func(c censused) int64 { return c.Replicas }).MarkIf(partialMark, censused.partial))
	for _, figure := range []struct {
		name, group string
		titles      [3]string // of the mean, least and greatest, where the aligned table has room
		get         func(censused) census.Statistic
	}{
		{"attractors", "attractors", [3]string{"mean", "min", "max"}, func(c censused) census.Statistic { return c.Attractors }},
		{"fixed_points", "of which", [3]string{"fixed points"}, func(c censused) census.Statistic { return c.FixedPoints }},
		{"oscillations", "of which", [3]string{"oscillations"}, func(c censused) census.Statistic { return c.Oscillations }},
		{"period_mean", "period", [3]string{"mean"}, func(c censused) census.Statistic { return c.PeriodMean }},
		{"period_weighted", "period", [3]string{"weighted"}, func(c censused) census.Statistic { return c.PeriodWeighted }},
		{"period_max", "period", [3]string{2: "max"}, func(c censused) census.Statistic { return c.PeriodMax }},
		{"basin_entropy", "basin", [3]string{"entropy"}, func(c censused) census.Statistic { return c.BasinEntropy }},
		{"basin_max_share", "", [3]string{}, func(c censused) census.Statistic { return c.BasinMaxShare }},
		{"transient_max", "longest", [3]string{2: "transient"}, func(c censused) census.Statistic { return c.TransientMax }},
		{"no_predecessor_share", "", [3]string{}, func(c censused) census.Statistic { return c.NoPredecessorShare }},
	} {
		mean := floatField(figure.name+"_mean", func(c censused) float64 { return figure.get(c).Mean }).WithError(figure.name + "_se")
		least := floatField(figure.name+"_min", func(c censused) float64 { return figure.get(c).Min })
		most := floatField(figure.name+"_max", func(c censused) float64 { return figure.get(c).Max })
		for i, f := range []*table.Field[censused]{&mean, &least, &most} {
			f.Group, f.Title, f.Hidden = figure.group, figure.titles[i], figure.titles[i] == ""
		}
		fields = append(fields, mean, floatField(figure.name+"_se", func(c censused) float64 { return figure.get(c).SE }), least, most)
	}
	return append(fields, boolField("partial", censused.partial).Hide())
}

// A histogramBin is one row of census --histograms.
type histogramBin struct {
	cell     *cell
	quantity string
	census.Bin
}

func histogramRows(s sweep) rows[censused, histogramBin] {
	fields := withParams(s, func(b histogramBin) *cell { return b.cell },
		textField("quantity", func(b histogramBin) string { return b.quantity }),
		intField("value", func(b histogramBin) int64 { return b.Value }),
		intField("count", func(b histogramBin) int64 { return b.Count }))
	return rows[censused, histogramBin]{fields: fields, of: func(c censused) iter.Seq[histogramBin] {
		var list []histogramBin
		add := func(quantity string, bins []census.Bin) {
			for _, bin := range bins {
				list = append(list, histogramBin{c.cell, quantity, bin})
			}
		}
		add("attractors", c.Histograms.Attractors)
		add("fixed_points", c.Histograms.FixedPoints)
		add("transient_max", c.Histograms.TransientMax)
		add("period", c.Histograms.Period)
		add("basin", c.Histograms.Basin)
		return slices.Values(list)
	}}
}
