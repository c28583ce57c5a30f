package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// distinct is Okabe and Ito's palette for colour-blind readers, without its
// yellow, which is faint on white.
var distinct = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

// ramp samples viridis, whose lightness rises steadily, short of its yellow end.
var ramp = []color.NRGBA{
	{0x44, 0x01, 0x54, 0xff}, {0x41, 0x44, 0x87, 0xff}, {0x2a, 0x78, 0x8e, 0xff},
	{0x22, 0xa8, 0x84, 0xff}, {0x7a, 0xd1, 0x51, 0xff}, {0xd2, 0xe2, 0x1b, 0xff},
}

var (
	grey  = color.NRGBA{0x44, 0x44, 0x44, 0xff}
	white = color.NRGBA{0xff, 0xff, 0xff, 0xff}
)

func mix(a, b color.NRGBA, t float64) color.NRGBA {
	channel := func(x, y uint8) uint8 { return uint8(math.Round(float64(x) + t*(float64(y)-float64(x)))) }
	return color.NRGBA{channel(a.R, b.R), channel(a.G, b.G), channel(a.B, b.B), 0xff}
}

// A marker is a regular polygon. Their radii give them about the same area.
type marker struct {
	corners      int
	turn, radius float64
}

var markers = []marker{{20, 0, 1}, {4, 0.125, 1.25}, {3, 0.25, 1.4}, {4, 0, 1.25}, {3, 0.75, 1.4}, {5, 0.25, 1.15}, {3, 0, 1.4}}

// An ink is the look of a group.
type ink struct {
	colour color.NRGBA
	marker marker
}

// inkOf gives distinct colours while they last, and otherwise an ordered ramp.
func inkOf(group, groups int) ink {
	if group < 0 {
		return ink{grey, markers[0]}
	}
	k := ink{distinct[group%len(distinct)], markers[group%len(markers)]}
	if groups > len(distinct) {
		at := float64(group) / float64(groups-1) * float64(len(ramp)-1)
		i := min(int(at), len(ramp)-2)
		k.colour = mix(ramp[i], ramp[i+1], at-float64(i))
	}
	return k
}

func (k ink) pen(width vg.Length, dashes ...vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: k.colour, Width: width, Dashes: dashes}
}

func polar(centre vg.Point, radius vg.Length, turn float64) vg.Point {
	sin, cos := math.Sincos(2 * math.Pi * turn)
	return vg.Point{X: centre.X + radius*vg.Length(cos), Y: centre.Y + radius*vg.Length(sin)}
}

func (m marker) outline(centre vg.Point, radius vg.Length) []vg.Point {
	points := make([]vg.Point, m.corners)
	for i := range points {
		points[i] = polar(centre, radius*vg.Length(m.radius), m.turn+float64(i)/float64(m.corners))
	}
	return points
}

const markerRadius = 2.2

// mark draws a point: solid, or if it is censored hollow and with an arrow towards the truth.
func (k ink) mark(c draw.Canvas, at vg.Point, p Point) {
	if !p.Censored {
		c.FillPolygon(k.colour, k.marker.outline(at, markerRadius))
		return
	}
	reach := vg.Point{Y: 9}
	if p.TooHigh {
		reach.Y = -reach.Y
	}
	k.arrow(c, at, at.Add(reach), 0.7, 3)
	c.FillPolygon(k.colour, k.marker.outline(at, markerRadius+0.3))
	c.FillPolygon(white, k.marker.outline(at, markerRadius-0.6))
}

func distance(a, b vg.Point) vg.Length {
	return vg.Length(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)))
}

func (k ink) arrow(c draw.Canvas, from, to vg.Point, width, head vg.Length) {
	length := distance(from, to)
	if length == 0 {
		return
	}
	base := between(to, from, float64(min(head/length, 1)))
	along := to.Sub(base)
	across := vg.Point{X: -along.Y, Y: along.X}.Scale(0.42)
	c.StrokeLines(k.pen(width), []vg.Point{from, base})
	c.FillPolygon(k.colour, []vg.Point{to, base.Add(across), base.Sub(across)})
}
