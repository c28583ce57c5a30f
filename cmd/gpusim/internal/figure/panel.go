package figure

import (
	"cmp"
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// sizes gives the area inside the axes, in points. With its labels, a standard
// panel fills one column of a journal, and a wide one fills two.
var sizes = map[Shape]vg.Point{Standard: {X: 200, Y: 150}, Square: {X: 170, Y: 170}, Wide: {X: 450, Y: 105}}

const pictureSide = 72

// A sheet is a panel made ready to draw.
type sheet struct {
	Panel
	size   vg.Point
	groups int
	x, y   scale
	axes   *plot.Plot
	shown  int // points
	hidden int // points that a logarithmic axis cannot show

	embedding *embedding // of the graph

	grouped, keys legend // what it has to explain
	legend        legend // what it shows
	inside        bool
	legendAt      vg.Point // from the lower left of the axes
}

func newSheet(p Panel, groups int) *sheet {
	s := &sheet{Panel: p, size: sizes[p.Shape], groups: groups}
	if p.Graph != nil {
		s.size, s.embedding = vg.Point{X: 450, Y: 400}, p.Graph.embed()
		s.size.Y = s.embedding.fit(s.size)
		return s
	}
	s.setScales()
	if p.Shape == Picture {
		columns, rows := vg.Length(len(p.Raster.Values)), vg.Length(p.Raster.rows())
		s.size = vg.Point{X: columns, Y: rows}.Scale(pictureSide / max(columns, rows))
		return s
	}
	s.axes = plot.New()
	s.axes.BackgroundColor = nil
	setAxis(&s.axes.X, p.X.Label, s.x)
	setAxis(&s.axes.Y, p.Y.Label, s.y)
	s.axes.X.Tick.Label.YAlign -= 0.2 // room for exponents
	f := s.frame()
	for _, series := range p.Series {
		for _, point := range series.Points {
			switch {
			case series.Style == Level || series.Style == Edge:
			case f.shows(point):
				s.shown++
			case finite(point.X) && finite(point.Y) && (series.Style == Markers || series.Style == Joined):
				s.hidden++
			}
		}
	}
	if s.shown == 0 && p.Raster == nil {
		s.axes.X.Tick.Marker, s.axes.Y.Tick.Marker = plot.ConstantTicks{}, plot.ConstantTicks{}
		return s
	}
	s.grouped, s.keys = newLegend(p.Series, groups, s.size.Y)
	s.setLegend(slices.Concat(s.grouped, s.keys))
	return s
}

func (s *sheet) frame() frame {
	return frame{draw.Canvas{Rectangle: vg.Rectangle{Max: s.size}}, s.x, s.y}
}

// setLegend puts a legend where it hides nothing, which may be beside the axes.
func (s *sheet) setLegend(l legend) {
	if s.legend, s.inside = l, false; len(l) > 0 && s.Raster == nil {
		s.legendAt, s.inside = l.corner(s.frame(), s.Series)
	}
	if !s.inside {
		s.legendAt = vg.Point{X: s.size.X + 2*legendGap, Y: s.size.Y}
	}
}

func (s *sheet) setScales() {
	var x, y extent
	side, below, above := 0.04, 0.05, 0.05
	for _, series := range s.Series {
		for _, p := range series.Points {
			switch {
			case series.Style == Level:
				y.add(p.Y)
			case series.Style == Edge:
				x.add(p.X)
			case !finite(p.X) || !finite(p.Y):
			case series.Style == Bars || series.Style == Steps:
				x.add(p.bin())
				if y.add(0, p.Y); !s.Y.Log {
					below = 0
				}
			default:
				x.add(p.X)
				// On a logarithmic axis, an error bar that nears zero would squeeze all else.
				low, high := p.interval()
				if y.add(p.Y, high); !s.Y.Log || low > p.Y/5 {
					y.add(low)
				}
				if p.Censored {
					above = 0.09
				}
			}
		}
	}
	if s.Shape == Wide {
		side = 0.01
	}
	if r := s.Raster; r != nil {
		side, below, above = 0, 0, 0
		x.add(r.x(-0.5), r.x(float64(len(r.Values))-0.5))
		y.add(-0.5, float64(r.rows())-0.5)
	}
	if n := len(s.X.Names); n > 0 {
		x.add(-0.5, float64(n)-0.5)
	}
	s.x = newScale(s.X, x, side, side, min(max(int(s.size.X/27), 7), 11))
	s.y = newScale(s.Y, y, below, above, 7)
}

func setAxis(a *plot.Axis, label string, s scale) {
	a.Min, a.Max, a.Scale, a.Tick.Marker = s.min, s.max, s, s
	a.Padding, a.Width, a.Tick.Width, a.Tick.Length = 0, 0, 0.6, 3.5 // the frame replaces the line
	// The library keeps room for the label, but on a logarithmic axis it would also keep room beyond the end.
	if a.Label.Padding = 3; label != "" {
		a.Label.Text = " "
	}
	a.Label.TextStyle = lettering(labelSize, text.XCenter, text.YBottom)
	a.Tick.Label = lettering(tickSize, a.Tick.Label.XAlign, a.Tick.Label.YAlign)
}

// surround returns the canvas on which the axes enclose just the given area.
func (s *sheet) surround(c draw.Canvas, area vg.Rectangle) draw.Canvas {
	c.Rectangle = area
	for i := 0; i < 4 && s.axes != nil; i++ { // the padding for the outer labels depends slightly on the size
		inner := s.axes.DataCanvas(c)
		c.Min, c.Max = c.Min.Add(area.Min.Sub(inner.Min)), c.Max.Add(area.Max.Sub(inner.Max))
	}
	return c
}

// bounds returns all that the sheet covers, with the lower left of its axes as the origin.
func (s *sheet) bounds() vg.Rectangle {
	b := s.surround(draw.Canvas{}, vg.Rectangle{Max: s.size}).Rectangle
	if s.Title != "" || s.hidden > 0 {
		b.Max.Y = max(b.Max.Y, s.size.Y+labelSize+5)
		b.Max.X = max(b.Max.X, textWidth(s.Title+s.omission(), labelSize))
	}
	if size := s.legend.size(); !s.inside && len(s.legend) > 0 {
		b.Max.X, b.Min.Y = max(b.Max.X, s.legendAt.X+size.X), min(b.Min.Y, s.legendAt.Y-size.Y-3)
	}
	return b
}

func (s *sheet) omission() string {
	if s.hidden == 0 {
		return ""
	}
	return fmt.Sprintf("  not shown: %d ≤ 0", s.hidden)
}

func (s *sheet) draw(c draw.Canvas, origin vg.Point) {
	c.Rectangle = vg.Rectangle{Min: origin, Max: origin.Add(s.size)}
	c.FillText(lettering(labelSize, text.XLeft, text.YBottom), vg.Point{X: c.Min.X, Y: c.Max.Y + 3.5}, s.Title)
	c.FillText(lettering(smallSize, text.XRight, text.YBottom), vg.Point{X: c.Max.X, Y: c.Max.Y + 3.5}, s.omission())
	if s.Graph != nil {
		s.embedding.draw(c)
		return
	}
	f := frame{c, s.x, s.y}
	if s.Raster != nil {
		s.Raster.draw(f)
	} else if s.shown == 0 {
		c.FillText(lettering(tickSize, text.XCenter, text.YCenter), c.Center(), cmp.Or(s.Empty, "no data"))
	}
	for _, series := range slices.SortedStableFunc(slices.Values(s.Series), func(a, b Series) int { return a.Style.layer() - b.Style.layer() }) {
		if s.Raster != nil && series.Style == Edge { // or it would be lost among the cells
			for _, p := range series.Points {
				f.stroke(ink{colour: white}.pen(2.2), f.rule(Edge, p))
			}
		}
		f.draw(series, inkOf(series.Group, s.groups))
	}
	c.SetLineStyle(draw.LineStyle{Color: color.Black, Width: 0.6})
	c.Stroke(c.Path())
	if s.axes == nil {
		return
	}
	outer := s.surround(c, c.Rectangle)
	s.axes.Draw(outer)
	style := lettering(labelSize, text.XCenter, text.YBottom)
	c.FillText(style, vg.Point{X: c.Center().X, Y: outer.Min.Y + 2}, s.X.Label)
	style.Rotation = math.Pi / 2
	c.FillText(style, vg.Point{X: outer.Min.X + labelSize - 1, Y: c.Center().Y}, s.Y.Label)
	s.legend.draw(c, origin.Add(s.legendAt))
}
