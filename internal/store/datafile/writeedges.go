package datafile

import (
	"bufio"
	"context"
	"fmt"
	"iter"
	"strconv"
)

// Listed is Couplings that can yield those that are not zero, by source and then by target, sooner than
// they could be found one by one.
type Listed interface {
	Couplings
	Listing() iter.Seq[Edge]
}

// ListsEdges reports whether the file of a path holds only the couplings that are not zero, where those are few.
func ListsEdges(path string) bool { return endingOf(path) == ".mtx" || endingOf(path) == ".edges" }

// edgesOf yields what Listed does, until ctx is cancelled.
func edgesOf(ctx context.Context, m Couplings) iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		if listed, ok := m.(Listed); ok {
			count := 0
			listed.Listing()(func(e Edge) bool {
				count++
				return (count%chunkSize != 0 || ctx.Err() == nil) && yield(e)
			})
			return
		}
		for j := 0; j < m.Len() && ctx.Err() == nil; j++ {
			for i := range m.Len() {
				if v := m.Coupling(i, j); v != 0 && !yield(Edge{int32(j), int32(i), v}) {
					return
				}
			}
		}
	}
}

// encodeEdges writes lines of a source, a target and a weight. A reader takes named neurons in the order in
// which they appear, and numbered ones from 0 to the highest. Where the edges would not show that,
// neurons' couplings to themselves come first, even if they are zero.
func encodeEdges(ctx context.Context, w *bufio.Writer, m Couplings, names []string) error {
	label := func(text []byte, i int32) []byte {
		if names != nil {
			return append(text, nameCell(names[i])...)
		}
		return strconv.AppendInt(text, int64(i), 10)
	}
	write := func(e Edge) error {
		text := append(label(append(label(w.AvailableBuffer(), e.Source), ','), e.Target), ',')
		_, err := w.Write(append(appendNumber(text, e.Weight), '\n'))
		return err
	}
	fmt.Fprintln(w, "source,target,weight")
	joined := make([]bool, m.Len())
	for e := range edgesOf(ctx, m) {
		joined[e.Source], joined[e.Target] = true, true
	}
	for i, isJoined := range joined {
		if names != nil || !isJoined && (i == 0 || i == m.Len()-1) {
			_ = write(Edge{int32(i), int32(i), m.Coupling(i, i)}) // the writer keeps its failure
		}
	}
	for e := range edgesOf(ctx, m) {
		if names == nil || e.Source != e.Target {
			if err := write(e); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}
