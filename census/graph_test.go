package census_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/census"
	"github.com/gpusim/gpusim/network"
)

func mustGraph(t *testing.T, spec network.Spec) *census.Graph {
	t.Helper()
	g, err := census.NewGraph(t.Context(), spec, 0)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestEdgesEqualNaiveWalk(t *testing.T) {
	for _, spec := range smallModels() {
		g, next := mustGraph(t, spec), referenceSteps(t, spec, 0)
		var states []string
		for e := range g.Edges() {
			from := e.From.String()
			states = append(states, from)
			transient, cycle := follow(next, from)
			if e.To.String() != next[from] || e.Transient != transient || g.Record().Attractors[e.Attractor].State.String() != cycle[0] {
				t.Fatalf("%+v: got %+v, want %s, and %v after %d", spec, e, next[from], cycle, transient)
			}
		}
		if len(states) != len(next) || !slices.IsSorted(states) {
			t.Fatalf("%+v: the states are %v", spec, states)
		}
	}
}

// The neuron tables determine the graph (Dayhoff and Palmadesso 1994, Lemma L3).
func TestNeuronTablesRebuildTheGraph(t *testing.T) {
	for _, spec := range smallModels() {
		g := mustGraph(t, spec)
		for i := range spec.WithDefaults().N {
			inputs, fires := g.NeuronTable(i)
			for e := range g.Edges() {
				k := 0
				for _, j := range inputs {
					seen := e.From
					if spec.Update == network.Sequential && j < i {
						seen = e.To
					}
					if k *= 2; seen.Fires(j) {
						k++
					}
				}
				if spec.Update.IsSingleFlip() && e.From != e.To && e.From.Fires(i) == e.To.Fires(i) {
					continue // another neuron flipped
				}
				if fires[k] != e.To.Fires(i) {
					t.Fatalf("%+v: neuron %d with the inputs %v contradicts %v", spec, i, inputs, e)
				}
			}
		}
	}
}

func TestDOTKeepsNamesAsText(t *testing.T) {
	g := mustGraph(t, network.Spec{Matrix: matrixOf(2, 0, 1, 1, 0)})
	var out strings.Builder
	if err := g.WriteDOT(&out, []string{`a"]; \N`, "b&lt;\n"}); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`2 [label="0b10\na\"]; \\N"`, "b&amp;lt;\ufffd", "1 -> 2", "2 -> 1", "3 -> 3", "period 2, basin 2"} {
		if !strings.Contains(out.String(), want) {
			t.Errorf("%q is missing from\n%s", want, &out)
		}
	}
	if g.WriteDOT(&out, []string{"a"}) == nil {
		t.Error("one name was accepted for two neurons")
	}
}
