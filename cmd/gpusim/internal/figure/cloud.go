package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// mostShapes is the most dots of a cloud that are drawn as shapes, which take 200 bytes each in SVG.
const mostShapes = 1000

// dots draws each spot once, and smaller the more there are. A large cloud becomes an image.
func (f frame) dots(points []Point, k ink) {
	if f.piles(points, k) {
		return
	}
	radius := vg.Length(min(1.6, max(0.55, 16/math.Sqrt(float64(len(points))))))
	var spots []vg.Point
	seen := map[[2]int]bool{}
	for _, p := range points {
		if !f.holds(p) {
			continue
		}
		at := f.at(p.X, p.Y)
		if spot := [2]int{int(at.X / radius), int(at.Y / radius)}; !seen[spot] {
			seen[spot], spots = true, append(spots, at)
		}
	}
	paint := func(c draw.Canvas, origin vg.Point) {
		for _, at := range spots {
			c.FillPolygon(k.colour, marker{8, 0, 1}.outline(at.Sub(origin), radius))
		}
	}
	if len(spots) <= mostShapes {
		paint(f.Canvas, vg.Point{})
		return
	}
	picture := vgimg.NewWith(vgimg.UseWH(f.Size().X, f.Size().Y), vgimg.UseDPI(dpi), vgimg.UseBackgroundColor(color.Transparent))
	paint(draw.New(picture), f.Min)
	f.DrawImage(f.Rectangle, picture.Image())
}

// piles draws a cloud whose many points fall on a few places, and reports whether it is one. Each
// place gets a ring whose area is in proportion to its points, and which hides no other series.
func (f frame) piles(points []Point, k ink) bool {
	const mostPlaces, widest = 50, 6
	var places []Point
	counts, highest := map[Point]float64{}, 0.0
	for _, p := range points {
		if !f.holds(p) {
			continue
		}
		if counts[p]++; counts[p] == 1 {
			places = append(places, p)
		}
		if highest = max(highest, counts[p]); len(places) > mostPlaces {
			return false
		}
	}
	if highest < 2 || len(points) < 2*len(places) {
		return false
	}
	for _, p := range places {
		at := f.at(p.X, p.Y)
		ring := marker{32, 0, 1}.outline(at, vg.Length(widest*math.Sqrt(counts[p]/highest)))
		f.StrokeLines(k.pen(1), append(ring, ring[0]))
		f.FillPolygon(k.colour, marker{8, 0, 1}.outline(at, 1))
	}
	return true
}
