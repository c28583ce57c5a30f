package figure

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A frame maps data to a rectangle of a canvas.
type frame struct {
	draw.Canvas
	x, y scale
}

// at places a point. Far-off ones come nearer, so that clipping keeps its precision.
func (f frame) at(x, y float64) vg.Point {
	near := func(share float64) float64 { return min(max(share, -1e3), 1e3) }
	return vg.Point{X: f.X(near(f.x.share(x))), Y: f.Y(near(f.y.share(y)))}
}

func (f frame) shows(p Point) bool { return f.x.shows(p.X) && f.y.shows(p.Y) }

func (f frame) holds(p Point) bool {
	inside := func(share float64) bool { return share > -1e-9 && share < 1+1e-9 }
	return f.shows(p) && inside(f.x.share(p.X)) && inside(f.y.share(p.Y))
}

func (f frame) stroke(pen draw.LineStyle, lines ...[]vg.Point) {
	f.StrokeLines(pen, f.ClipLinesXY(lines...)...)
}

func (f frame) fill(colour color.Color, polygon []vg.Point) {
	f.FillPolygon(colour, f.ClipPolygonXY(polygon))
}

func (p Point) width() float64 { return cmp.Or(p.Width, 1) }

func (p Point) bin() (lo, hi float64) { return p.X - p.width()/2, p.X + p.width()/2 }

// interval returns the ends of the error bar.
func (p Point) interval() (low, high float64) {
	if !finite(p.Err + p.Skew) {
		return p.Y, p.Y
	}
	return p.Y + p.Skew - p.Err, p.Y + p.Skew + p.Err
}

func (f frame) errorBar(p Point) (low, high vg.Point) {
	lo, hi := p.interval()
	return f.at(p.X, lo), f.at(p.X, hi)
}

// layer orders the styles from back to front.
func (s Style) layer() int {
	return slices.Index([]Style{Band, Bars, Dots, Steps, Level, Edge, Line, Dashed, Joined, Markers, Crosses}, s)
}

func (f frame) draw(s Series, k ink) {
	switch s.Style {
	case Joined:
		f.stroke(k.pen(0.6), f.lines(s.Points)...)
		fallthrough
	case Markers:
		f.markers(s.Points, k)
	case Line:
		width := vg.Length(1)
		if len(s.Points) > 150 {
			width = 0.6
		}
		for _, line := range f.lines(s.Points) {
			if f.stroke(k.pen(width), line); len(line) == 1 && f.Contains(line[0]) {
				f.FillPolygon(k.colour, markers[0].outline(line[0], 1.2))
			}
		}
	case Dashed:
		f.stroke(k.pen(0.8, 3.5, 2), f.lines(s.Points)...)
	case Crosses:
		for _, p := range s.Points {
			if at := f.at(p.X, p.Y); f.holds(p) {
				const reach = 2 * markerRadius
				f.stroke(k.pen(0.7), []vg.Point{polar(at, reach, 0.125), polar(at, reach, 0.625)}, []vg.Point{polar(at, reach, 0.375), polar(at, reach, 0.875)})
			}
		}
	case Dots:
		f.dots(s.Points, k)
	case Bars:
		f.bars(s.Points, k)
	case Steps:
		f.stroke(k.pen(0.9), f.steps(s.Points))
	case Band:
		f.band(s.Points, k)
	case Level, Edge:
		for _, p := range s.Points {
			f.stroke(k.pen(0.7, 1, 1.6), f.rule(s.Style, p))
		}
	}
}

func (f frame) rule(style Style, p Point) []vg.Point {
	switch {
	case style == Level && f.y.shows(p.Y):
		return []vg.Point{f.at(f.x.min, p.Y), f.at(f.x.max, p.Y)}
	case style == Edge && f.x.shows(p.X):
		return []vg.Point{f.at(p.X, f.y.min), f.at(p.X, f.y.max)}
	}
	return nil
}

// grain is the finest detail that is kept, in points. It bounds the size of a file.
const grain = 0.25

// lines returns the unbroken stretches of a curve.
func (f frame) lines(points []Point) [][]vg.Point {
	var lines [][]vg.Point
	var line []vg.Point
	for i, p := range points {
		if f.shows(p) {
			line = append(line, f.at(p.X, p.Y))
		}
		if len(line) > 0 && (!f.shows(p) || i == len(points)-1) {
			lines, line = append(lines, thin(line)), nil
		}
	}
	return lines
}

// thin keeps the first, lowest, highest and last of successive points within a grain of x.
func thin(line []vg.Point) []vg.Point {
	var kept []vg.Point
	for first, i := 0, 0; first < len(line); first = i {
		low, high := first, first
		for ; i < len(line) && math.Abs(float64(line[i].X-line[first].X)) < grain; i++ {
			if line[i].Y < line[low].Y {
				low = i
			}
			if line[i].Y > line[high].Y {
				high = i
			}
		}
		for _, j := range slices.Compact([]int{first, min(low, high), max(low, high), i - 1}) {
			kept = append(kept, line[j])
		}
	}
	return kept
}

func (f frame) markers(points []Point, k ink) {
	for _, p := range points {
		if !f.holds(p) {
			continue
		}
		if low, high := f.errorBar(p); high.Y-low.Y > 2*markerRadius { // a shorter one would only blur the marker
			serif := vg.Point{X: 1.6}
			f.stroke(k.pen(0.6), []vg.Point{low, high},
				[]vg.Point{low.Sub(serif), low.Add(serif)}, []vg.Point{high.Sub(serif), high.Add(serif)})
		}
		k.mark(f.Canvas, f.at(p.X, p.Y), p)
	}
}

func (f frame) bars(points []Point, k ink) {
	for _, p := range points {
		if lo, hi := p.bin(); f.shows(p) && p.Y != 0 {
			a, b := f.at(lo, 0), f.at(hi, p.Y)
			b.X = max(b.X, a.X+0.5)
			corners := []vg.Point{a, {X: a.X, Y: b.Y}, b, {X: b.X, Y: a.Y}}
			f.fill(mix(k.colour, white, 0.55), corners)
			f.stroke(k.pen(0.4), corners)
		}
	}
}

// steps returns the outline of a histogram, which drops to zero between bins that do not touch.
func (f frame) steps(points []Point) []vg.Point {
	var line []vg.Point
	for _, p := range points {
		if !finite(p.X) || !finite(p.Y) {
			continue
		}
		lo, hi := p.bin()
		if last := len(line) - 1; last >= 0 && distance(line[last], f.at(lo, 0)) < grain {
			line = line[:last]
		} else {
			line = append(line, f.at(lo, 0))
		}
		line = append(line, f.at(lo, p.Y), f.at(hi, p.Y), f.at(hi, 0))
	}
	return line
}

func (f frame) band(points []Point, k ink) {
	var upper, lower []vg.Point
	for _, p := range points {
		if f.shows(p) {
			low, high := f.errorBar(p)
			upper, lower = append(upper, high), append(lower, low)
		}
	}
	slices.Reverse(lower)
	f.fill(mix(k.colour, white, 0.82), append(upper, lower...))
}
