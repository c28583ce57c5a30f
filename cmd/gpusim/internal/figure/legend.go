package figure

import (
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Measures of a legend, in points.
const (
	entryHeight = 10
	sampleWidth = 15
	legendGap   = 5
)

// An entry is a line of a legend.
type entry struct {
	label             string
	style             Style
	ink               ink
	censored, tooHigh bool
}

type legend []entry

// newLegend lists the labelled series: the groups, and the keys to the styles. If there are more than fit beside the panel,
// it lists an even sample of the groups, whose colours are then in order.
func newLegend(series []Series, groups int, height vg.Length) (grouped, keys legend) {
	var hollow Point
	for _, s := range series {
		if i := slices.IndexFunc(s.Points, func(p Point) bool { return p.Censored && finite(p.Y) }); i >= 0 {
			hollow = s.Points[i]
		}
		switch e := (entry{label: s.Label, style: s.Style, ink: inkOf(s.Group, groups)}); {
		case s.Label == "":
		case s.Group == Neutral:
			keys = append(keys, e)
		default:
			grouped = append(grouped, e)
		}
	}
	if hollow.Censored {
		keys = append(keys, entry{"censored runs", Markers, inkOf(Neutral, 0), true, hollow.TooHigh})
	}
	if room := max(int(height/entryHeight)+2-len(keys), 3); len(grouped) > room {
		stride := (len(grouped) + room - 3) / (room - 1)
		var sample legend
		for i := 0; i < len(grouped)-1; i += stride {
			sample = append(sample, grouped[i])
		}
		grouped = append(sample, grouped[len(grouped)-1])
	}
	return grouped, keys
}

func (l legend) size() (size vg.Point) {
	for _, e := range l {
		size.X = max(size.X, sampleWidth+4+textWidth(e.label, smallSize+0.5))
		size.Y += entryHeight
	}
	return size
}

// corner returns the top left of a place in the frame where the legend hides nothing.
func (l legend) corner(f frame, series []Series) (vg.Point, bool) {
	size := l.size()
	left, right := f.Min.X+legendGap, f.Max.X-legendGap-size.X
	top, bottom := f.Max.Y-legendGap+1, f.Min.Y+legendGap+size.Y
	if right < left || top < bottom {
		return vg.Point{}, false
	}
	var marks [][]vg.Point
	for _, s := range series {
		marks = append(marks, f.footprint(s)...)
	}
	for _, at := range []vg.Point{{X: left, Y: top}, {X: right, Y: top}, {X: right, Y: bottom}, {X: left, Y: bottom},
		{X: right, Y: (top + bottom) / 2}, {X: left, Y: (top + bottom) / 2}} {
		box := draw.Canvas{Rectangle: vg.Rectangle{
			Min: vg.Point{X: at.X - 4, Y: at.Y - size.Y - 4},
			Max: vg.Point{X: at.X + size.X + 4, Y: at.Y + 4},
		}}
		if len(box.ClipLinesXY(marks...)) == 0 {
			return at, true
		}
	}
	return vg.Point{}, false
}

// footprint returns lines that run through all that a series draws.
func (f frame) footprint(s Series) [][]vg.Point {
	var lines [][]vg.Point
	if s.Style == Joined || s.Style == Line || s.Style == Dashed {
		lines = f.lines(s.Points)
	}
	for _, p := range s.Points {
		switch {
		case s.Style == Level || s.Style == Edge:
			lines = append(lines, f.rule(s.Style, p))
		case !f.shows(p) || s.Style == Line || s.Style == Dashed:
		case s.Style == Bars || s.Style == Steps:
			lo, hi := p.bin()
			lines = append(lines, []vg.Point{f.at(lo, 0), f.at(lo, p.Y), f.at(hi, p.Y), f.at(hi, 0)})
		default:
			reach := vg.Point{Y: 1}
			if p.Censored {
				reach.Y = 7
			}
			low, high := f.errorBar(p)
			lines = append(lines, []vg.Point{low, high.Add(reach)})
		}
	}
	return lines
}

func (l legend) draw(c draw.Canvas, at vg.Point) {
	unit := scale{min: 0, max: 1}
	for _, e := range l {
		if e.censored && !e.tooHigh { // room for the arrow
			at.Y -= 3
		}
		c.Rectangle = vg.Rectangle{Min: vg.Point{X: at.X, Y: at.Y - entryHeight}, Max: vg.Point{X: at.X + sampleWidth, Y: at.Y}}
		f := frame{c, unit, unit}
		across, middle := []Point{{X: 0, Y: 0.5}, {X: 1, Y: 0.5}}, []Point{{X: 0.5, Y: 0.5, Censored: e.censored, TooHigh: e.tooHigh}}
		switch e.style {
		case Joined:
			f.stroke(e.ink.pen(0.6), f.lines(across)...)
			f.markers(middle, e.ink)
		case Markers, Dots, Level, Edge, Crosses:
			f.draw(Series{Style: e.style, Points: middle}, e.ink)
		case Bars:
			f.Min.Y += 2
			f.bars([]Point{{X: 0.5, Y: 0.75, Width: 0.8}}, e.ink)
		case Band:
			f.band([]Point{{X: 0, Y: 0.5, Err: 0.3}, {X: 1, Y: 0.5, Err: 0.3}}, e.ink)
		case Steps, Line:
			f.draw(Series{Style: Line, Points: across}, e.ink)
		case Dashed:
			f.draw(Series{Style: Dashed, Points: across}, e.ink)
		}
		c.FillText(lettering(smallSize+0.5, text.XLeft, text.YBottom), vg.Point{X: at.X + sampleWidth + 4, Y: at.Y - entryHeight + 1.7}, e.label)
		at.Y -= entryHeight
	}
}
