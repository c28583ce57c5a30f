package figure

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Space around the figure and between its panels, in points.
const (
	margin = 5
	gutter = 10
)

// A layout places the panels in a grid, so that their axes line up.
type layout struct {
	size    vg.Point
	note    []string // lines
	sheets  []*sheet
	origins []vg.Point // from the top left of the figure

	statements []statement
}

// A statement is a line of text in place of a panel.
type statement struct {
	text   string
	sheets int       // that come before it
	y      vg.Length // of its top, from that of the figure
}

func newLayout(f Figure) *layout {
	l := new(layout)
	f.Panels, l.statements = f.lettered()
	l.sheets = f.sheets()
	columns := f.columns()
	shareLegends(l.sheets, columns)
	left, right := make([]vg.Length, columns), make([]vg.Length, columns)
	bounds := make([]vg.Rectangle, len(l.sheets))
	for i, s := range l.sheets {
		bounds[i] = s.bounds()
		left[i%columns], right[i%columns] = max(left[i%columns], -bounds[i].Min.X), max(right[i%columns], bounds[i].Max.X)
	}
	x := make([]vg.Length, columns)
	l.size.X = margin - gutter
	for i := range x {
		x[i] = l.size.X + gutter + left[i]
		l.size.X = x[i] + right[i]
	}
	l.note = wrap(f.Note, l.size.X-x[0])
	l.size.Y = margin + vg.Length(len(l.note))*entryHeight
	if len(l.note) > 0 {
		l.size.Y += 3
	}
	l.placeStatements(x[0])
	for row := range slices.Chunk(bounds, columns) {
		var above, below vg.Length
		for _, b := range row {
			above, below = max(above, b.Max.Y), max(below, -b.Min.Y)
		}
		for i := range row {
			l.origins = append(l.origins, vg.Point{X: x[i], Y: -l.size.Y - above})
		}
		l.size.Y += above + below + margin
		l.placeStatements(x[0])
	}
	l.size.X += margin
	return l
}

// placeStatements makes room for those that follow the sheets which have their places.
func (l *layout) placeStatements(left vg.Length) {
	for i := range l.statements {
		if s := &l.statements[i]; s.y == 0 && s.sheets <= len(l.origins) {
			s.y = l.size.Y
			l.size = vg.Point{X: max(l.size.X, left+textWidth(s.text, labelSize)), Y: l.size.Y + labelSize + 2*margin}
		}
	}
}

// lettered returns the panels to draw, lettered if there are several, and the statements that replace
// the others. If all are constant, the first is drawn.
func (f Figure) lettered() (panels []Panel, statements []statement) {
	allConstant := !slices.ContainsFunc(f.Panels, func(p Panel) bool { return p.statement() == "" })
	for i, p := range f.Panels {
		prefix := fmt.Sprintf("(%s) ", letter(i))
		if len(f.Panels) == 1 || p.Shape == Picture {
			prefix = ""
		}
		if text := p.statement(); text != "" && (i > 0 || !allConstant) {
			statements = append(statements, statement{text: prefix + text, sheets: len(panels)})
			continue
		}
		p.Title = prefix + p.Title
		panels = append(panels, p)
	}
	return panels, statements
}

func (f Figure) columns() int {
	switch {
	case f.Columns > 0:
		return min(f.Columns, len(f.Panels))
	case f.Panels[0].Shape == Wide:
		return 1
	}
	return min(2, len(f.Panels))
}

// sheets prepares the panels.
func (f Figure) sheets() []*sheet {
	groups := 0
	for _, p := range f.Panels {
		for _, s := range p.Series {
			groups = max(groups, s.Group+1)
		}
	}
	sheets := make([]*sheet, len(f.Panels))
	for i, p := range f.Panels {
		if below := i + f.columns(); p.Shape == Wide && below < len(f.Panels) && f.Panels[below].X.Label == p.X.Label {
			p.X.Label = ""
		}
		sheets[i] = newSheet(p.inUnits(), groups)
	}
	return sheets
}

// shareLegends lists the same groups once: in the first panel that has room
// for them, or else beside the last such panel of their first row.
func shareLegends(sheets []*sheet, columns int) {
	for i, first := range sheets {
		if len(first.grouped) == 0 {
			continue
		}
		var alike []*sheet
		host := first
		for j := i; j < len(sheets); j++ {
			if s := sheets[j]; slices.Equal(s.grouped, first.grouped) {
				if alike = append(alike, s); !host.inside && (s.inside || j/columns == i/columns) {
					host = s
				}
			}
		}
		for _, s := range alike {
			if s.grouped = nil; s != host {
				s.setLegend(slices.DeleteFunc(s.keys, func(e entry) bool { return slices.Contains(host.legend, e) }))
			}
		}
	}
}

// letter names the panels a to z, aa, ab and so on.
func letter(i int) string {
	if i >= 26 {
		return letter(i/26-1) + letter(i%26)
	}
	return string(rune('a' + i))
}

// wrap breaks a list after its commas, into lines of the given width.
func wrap(list string, width vg.Length) []string {
	var lines []string
	for _, item := range strings.SplitAfter(list, ", ") {
		if last := len(lines) - 1; last >= 0 && textWidth(lines[last]+item, smallSize) <= width {
			lines[last] += item
		} else if item != "" {
			lines = append(lines, item)
		}
	}
	return lines
}

func (l *layout) draw(c draw.Canvas) {
	c.SetColor(white)
	c.Fill(c.Path())
	style := lettering(smallSize, text.XLeft, text.YTop)
	style.Color = grey
	for i, line := range l.note {
		c.FillText(style, vg.Point{X: l.origins[0].X, Y: l.size.Y - margin - vg.Length(i)*entryHeight}, line)
	}
	for _, s := range l.statements {
		c.FillText(lettering(labelSize, text.XLeft, text.YTop), vg.Point{X: l.origins[0].X, Y: l.size.Y - s.y}, s.text)
	}
	for i, s := range l.sheets {
		s.draw(c, l.origins[i].Add(vg.Point{Y: l.size.Y}))
	}
}
