package census

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/gpusim/gpusim/internal/system/fault"
	"github.com/gpusim/gpusim/network"
)

// basinColours holds a pale fill for a basin and a stronger one for its cycle.
var basinColours = [][2]string{
	{"#eaf3fb", "#8fc3ea"}, {"#fdf1e0", "#f3be6b"}, {"#e6f5ef", "#7dcfb2"}, {"#f9ecf3", "#e3a9c9"}, {"#f1f1f1", "#bdbdbd"},
}

// WriteDOT writes the graph in Graphviz's language, with a cluster for each basin and the cycles in
// bold. If names is not nil it names each neuron, and every state also lists those that fire.
func (g *Graph) WriteDOT(w io.Writer, names []string) error {
	n := g.record.neurons.n
	if names != nil && len(names) != n {
		return fault.Input("there are %d names for %d neurons: give one for each", len(names), n)
	}
	members := make([][]uint32, len(g.record.Attractors))
	for s, a := range g.attractors {
		members[a] = append(members[a], uint32(s))
	}
	out := bufio.NewWriter(w)
	fmt.Fprintln(out, "digraph transitions {")
	fmt.Fprintln(out, `  graph [rankdir=LR, fontname="Helvetica", nodesep=0.15, style=rounded];`)
	fmt.Fprintln(out, `  node [shape=box, style="rounded,filled", fillcolor=white, fontname="Helvetica", height=0.3];`)
	if names != nil {
		fmt.Fprintf(out, "  label=\"%s\";\n", dotList("neurons, in order: ", names, 100))
	}
	for i, a := range g.record.Attractors {
		colours := basinColours[i%len(basinColours)]
		fmt.Fprintf(out, "  subgraph cluster_%d {\n", i)
		fmt.Fprintf(out, "    label=\"period %d, basin %d\"; bgcolor=%q; color=%q;\n", a.Period, a.Basin, colours[0], colours[1])
		for _, s := range members[i] {
			nodeStyle, edgeStyle := "", ""
			if g.transients[s] == 0 {
				nodeStyle, edgeStyle = fmt.Sprintf(", fillcolor=%q, penwidth=2", colours[1]), " [penwidth=2]"
			}
			fmt.Fprintf(out, "    %d [label=\"%s\"%s];\n", s, dotLabel(g.record.neurons.stateOf(s), names), nodeStyle)
			fmt.Fprintf(out, "    %d -> %d%s;\n", s, g.successors[s], edgeStyle)
		}
		fmt.Fprintln(out, "  }")
	}
	fmt.Fprintln(out, "}")
	return out.Flush()
}

func dotLabel(state network.State, names []string) string {
	if names == nil || state.Active() == 0 {
		return state.String()
	}
	var firing []string
	for i, name := range names {
		if state.Fires(i) {
			firing = append(firing, name)
		}
	}
	return state.String() + `\n` + dotList("", firing, 28)
}

// dotList joins names with commas, in lines of about the given width.
func dotList(opening string, names []string, width int) string {
	text, column := opening, len(opening)
	for i, name := range names {
		switch {
		case i == 0:
		case column+len(name) > width:
			text, column = text+`,\n`, 0
		default:
			text, column = text+", ", column+2
		}
		text, column = text+dotText(name), column+len(name)
	}
	return text
}

// In a quoted label, Graphviz expands backslash escapes such as \N, and HTML entities.
var dotEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `&`, `&amp;`)

// dotText makes a name stand for itself inside a quoted label.
func dotText(name string) string {
	return dotEscaper.Replace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}, name))
}
