package chart

import (
	"fmt"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/network"
	"github.com/gpusim/gpusim/recall"
)

// PicturesFigure names the figure that needs Recalled.Examples.
const PicturesFigure = "pictures"

// MostExamples is the most runs that it shows.
const MostExamples = 8

// An Example is one run of recall, with its states.
type Example struct {
	recall.Record
	Target, Cue network.State
	Result      network.State // the first state of the cycle; empty if the run was censored
}

func pictures(p Plan, results []Recalled) figure.Figure {
	f := figure.Figure{
		Title: "Patterns, cues and results", Columns: 3,
		Caption: "The first runs from the middle one of the initial overlaps. A firing neuron is dark. A result is the first state of" +
			" its run's cycle, and m is the mean overlap with the pattern on that cycle." + sampled(min(1, len(results)), len(results)),
	}
	if len(results) == 0 {
		return f
	}
	examples := results[0].Examples
	if len(examples) > 3 {
		f.Columns = 6
	}
	for _, e := range examples {
		target, result := fmt.Sprint("pattern ", e.Pattern), "result, $m$ = "+figure.Number(e.Final, 2)
		if e.Pattern == recall.Mixture {
			target = "mixture"
		}
		if e.Censored {
			result = "censored"
		}
		f.Panels = append(f.Panels, picture(p, target, e.Target), picture(p, "cue, $m_0$ = "+figure.Number(e.M0, 2), e.Cue), picture(p, result, e.Result))
	}
	f.Note = results[0].label("")
	return f
}

func picture(p Plan, title string, s network.State) figure.Panel {
	rows, columns := p.Shape[0], p.Shape[1]
	values := make([][]float32, columns)
	for x := range values {
		values[x] = make([]float32, rows)
	}
	for i := range s.Len() {
		if s.Fires(i) {
			values[i%columns][rows-1-i/columns] = 1
		}
	}
	return figure.Panel{Title: title, Shape: figure.Picture, Raster: &figure.Raster{Values: values}}
}
