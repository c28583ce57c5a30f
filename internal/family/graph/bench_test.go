package graph

import (
	"fmt"
	"slices"
	"testing"

	"github.com/gpusim/gpusim/internal/couplings/adjacency"
	"github.com/gpusim/gpusim/internal/couplings/law"
	"github.com/gpusim/gpusim/internal/family"
	"github.com/gpusim/gpusim/internal/family/model"
	"github.com/gpusim/gpusim/internal/numeric/state"
	"github.com/gpusim/gpusim/internal/simd"
)

// BenchmarkGraph times the making of a network, a chaotic step, and such a step of 64 runs, for each edge.
func BenchmarkGraph(b *testing.B) {
	for _, w := range []adjacency.Wiring{
		{Kind: adjacency.Regular, N: 1e6, Degree: 4}, {Kind: adjacency.Directed, N: 1e6, Degree: 10}, {Kind: adjacency.Poisson, N: 140_000, Degree: 21},
	} {
		full, _ := law.Named("gaussian").New(law.Params{N: w.N})
		m := &model.Model{N: w.N, Source: law.OnGraph(full, w), Fire: 1, Rest: -1}
		p, method := &family.Protocol{Model: m, Starts: sliceRuns}, New(m).Tuned(family.Host{Tier: slices.Max(simd.Tiers())}).(family.Grouped)
		n, _ := family.Build(b.Context(), method, p, 0)
		group := method.NewGroup(b.Context(), p)
		var cursors []family.Cursor
		var states []state.Bits
		for start := range int64(sliceRuns) {
			cursors, states = append(cursors, group.NewCursor()), append(states, state.New(w.N))
			cursors[start].Load(n)
			m.Start(states[start], 0, start)
		}
		turn := 0
		for name, do := range map[string]func(){
			"make":   func() { _, _ = family.Build(b.Context(), method, p, 0) },
			"step":   func() { turn++; cursors[0].Move(states[turn%sliceRuns]); cursors[0].Next(model.Step{}) },
			"slices": func() { group.Move(cursors, states) },
		} {
			b.Run(fmt.Sprintf("N=%d,K=%v/%s", w.N, w.Degree, name), func(b *testing.B) {
				for b.Loop() {
					do()
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(w.N)/w.Degree, "ns/edge")
			})
		}
	}
}
