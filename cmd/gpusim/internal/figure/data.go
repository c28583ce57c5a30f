package figure

import (
	"io"

	"github.com/gpusim/gpusim/internal/store/table"
)

var dataColumns = []table.Column{
	{Name: "panel", Kind: table.TextKind}, {Name: "series", Kind: table.TextKind}, {Name: "style", Kind: table.TextKind},
	{Name: "x", Kind: table.FloatKind}, {Name: "y", Kind: table.FloatKind},
	{Name: "y_low", Kind: table.FloatKind}, {Name: "y_high", Kind: table.FloatKind},
	{Name: "width", Kind: table.FloatKind}, {Name: "value", Kind: table.FloatKind}, {Name: "censored", Kind: table.BoolKind},
}

// writeData writes a row for each point, each cell of a raster, and each edge x → y of a graph.
func (f Figure) writeData(w io.Writer) error {
	t := table.NewWriter(w, table.CSV, dataColumns)
	null := table.Null
	for i, p := range f.Panels {
		panel := table.Text(letter(i))
		write := func(series table.Value, style string, x, y, low, high, width, value, censored table.Value) {
			_ = t.Write(panel, series, table.Text(style), x, y, low, high, width, value, censored) // Close returns the error
		}
		labels := map[int]string{} // a fit or band without a label takes that of its group
		for _, s := range p.Series {
			if s.Label != "" {
				labels[s.Group] = plain(s.Label)
			}
			label := null
			if labels[s.Group] != "" && (s.Label != "" || s.Group != Neutral) {
				label = table.Text(labels[s.Group])
			}
			for _, q := range s.Points {
				x, y, low, high, width := table.Float(q.X), table.Float(q.Y), null, null, null
				switch s.Style {
				case Markers, Joined, Band:
					if lo, hi := q.interval(); lo < hi {
						low, high = table.Float(lo), table.Float(hi)
					}
				case Bars, Steps:
					width = table.Float(q.width())
				case Level:
					x = null
				case Edge:
					y = null
				}
				write(label, styleNames[s.Style], x, y, low, high, width, null, table.Bool(q.Censored))
			}
		}
		if r := p.Raster; r != nil {
			for x, column := range r.Values {
				for y, v := range column {
					write(null, "raster", table.Float(r.x(float64(x))), table.Float(float64(y)), null, null, null, table.Float(float64(v)), null)
				}
			}
		}
		if p.Graph != nil {
			for node, next := range p.Graph.Next {
				write(null, "graph", table.Float(float64(node)), table.Float(float64(next)), null, null, null, null, null)
			}
		}
	}
	return t.Close()
}
