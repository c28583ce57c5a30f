package figure

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A basin is a cycle with the trees that lead to it, laid out around the origin.
type basin struct {
	nodes  []int // the cycle first
	period int
	box    vg.Rectangle
	offset vg.Point // where the origin goes
}

// An embedding gives each node a place, in units of the least space between nodes.
type embedding struct {
	*Graph
	unit     vg.Length // in points
	children [][]int   // predecessors off the cycle
	leaves   []int
	at       []vg.Point
	basins   []*basin // largest first
}

func (g *Graph) embed() *embedding {
	n := len(g.Next)
	e := &embedding{Graph: g, children: make([][]int, n), leaves: make([]int, n), at: make([]vg.Point, n)}
	// Peeling the leaves, again and again, leaves the cycles.
	inputs := make([]int, n)
	for _, next := range g.Next {
		inputs[next]++
	}
	peeled := make([]bool, n)
	for i := range n {
		for ; inputs[i] == 0 && !peeled[i]; i = g.Next[i] {
			peeled[i] = true
			e.leaves[i] = max(e.leaves[i], 1)
			e.leaves[g.Next[i]] += e.leaves[i]
			e.children[g.Next[i]] = append(e.children[g.Next[i]], i)
			inputs[g.Next[i]]--
		}
	}
	for i := range n {
		b := &basin{}
		for ; !peeled[i]; i = g.Next[i] {
			peeled[i], e.leaves[i] = true, max(e.leaves[i], 1)
			b.nodes = append(b.nodes, i)
		}
		if b.period = len(b.nodes); b.period > 0 {
			e.place(b)
			e.basins = append(e.basins, b)
		}
	}
	slices.SortStableFunc(e.basins, func(a, b *basin) int { return cmp.Compare(len(b.nodes), len(a.nodes)) })
	return e
}

// place puts each generation on a ring, and gives each node a sector in
// proportion to its leaves. A ring is wide enough to keep its nodes apart.
func (e *embedding) place(b *basin) {
	type sector struct {
		node       int
		from, span float64 // in turns
	}
	divide := func(ring []sector, nodes []int, from, span float64) []sector {
		total := 0
		for _, node := range nodes {
			total += e.leaves[node]
		}
		for _, node := range nodes {
			share := span * float64(e.leaves[node]) / float64(total)
			ring, from = append(ring, sector{node, from, share}), from+share
		}
		return ring
	}
	ring := divide(nil, b.nodes, 0, 1)
	b.nodes = nil
	radius, gap := 0.0, 1.5
	if b.period > 1 {
		radius = 0.8
	}
	for len(ring) > 0 {
		for i := 0; i < len(ring) && len(ring) > 1; i++ {
			apart := math.Mod(1+ring[(i+1)%len(ring)].from+ring[(i+1)%len(ring)].span/2-ring[i].from-ring[i].span/2, 1)
			radius = max(radius, 0.5/math.Sin(math.Pi*apart))
		}
		if len(b.nodes) == 0 {
			leaves := 1 / ring[0].span * float64(e.leaves[ring[0].node])
			gap = max(gap, leaves/40)
		}
		var next []sector
		for _, s := range ring {
			at := polar(vg.Point{}, vg.Length(radius), s.from+s.span/2)
			e.at[s.node], b.nodes = at, append(b.nodes, s.node)
			b.box.Min = vg.Point{X: min(b.box.Min.X, at.X-1), Y: min(b.box.Min.Y, at.Y-1)}
			b.box.Max = vg.Point{X: max(b.box.Max.X, at.X+1), Y: max(b.box.Max.Y, at.Y+1)}
			span := s.span
			if radius > 0 { // edges that fan out no wider than the tangent stay outside the ring
				span = min(span, math.Acos(radius/(radius+gap))/math.Pi*1.5)
				span = max(span, min(s.span, float64(e.leaves[s.node])/(2*math.Pi*(radius+gap))))
			}
			next = divide(next, e.children[s.node], s.from+(s.span-span)/2, span)
		}
		ring, radius = next, radius+gap
	}
}

// shelve sets the basins in rows of the given width, and returns the size of the whole.
func (e *embedding) shelve(width vg.Length) (size vg.Point) {
	for rest := e.basins; len(rest) > 0; {
		var row vg.Point
		n := 0
		for ; n < len(rest) && (n == 0 || row.X+rest[n].box.Size().X <= width); n++ {
			row = vg.Point{X: row.X + rest[n].box.Size().X, Y: max(row.Y, rest[n].box.Size().Y)}
		}
		x := -row.X / 2
		for _, b := range rest[:n] {
			b.offset = vg.Point{X: x - b.box.Min.X, Y: -size.Y - row.Y/2 - (b.box.Min.Y+b.box.Max.Y)/2}
			x += b.box.Size().X
		}
		size, rest = vg.Point{X: max(size.X, row.X), Y: size.Y + row.Y}, rest[n:]
	}
	return size
}

// fit shelves the basins so that they are drawn largest in the area. It sets
// the unit, and returns the height of the whole in points.
func (e *embedding) fit(area vg.Point) vg.Length {
	var unit, best vg.Length
	for width, widest := vg.Length(2), e.shelve(math.MaxFloat32).X; width < 1.1*widest; width *= 1.05 {
		size := e.shelve(width)
		if u := min(area.X/size.X, area.Y/size.Y); u > unit {
			unit, best = u, width
		}
	}
	e.unit = min(unit, 34)
	return e.unit * e.shelve(best).Y
}

func (e *embedding) draw(c draw.Canvas) {
	g, unit, height := e.Graph, e.unit, c.Size().Y
	radius := max(0.36*unit, 0.7)
	var widest vg.Length
	for _, label := range g.Labels {
		widest = max(widest, textWidth(label, 1))
	}
	size := min(1.75*radius/widest, 1.1*radius, tickSize)
	for i, b := range e.basins {
		k := inkOf(i%len(distinct), 0)
		at := func(node int) vg.Point {
			return e.at[node].Add(b.offset).Scale(unit).Add(c.Center()).Add(vg.Point{Y: height / 2})
		}
		radiusOf := func(j int) vg.Length {
			if j < b.period {
				return max(radius, 1.6)
			}
			return radius
		}
		for j, node := range slices.Backward(b.nodes) {
			from, to := at(node), at(g.Next[node])
			pen, width := ink{colour: mix(k.colour, white, 0.3)}, min(max(unit/25, 0.25), 0.7)
			if j < b.period {
				pen, width = k, max(2*width, 0.8)
			}
			if node == g.Next[node] {
				loop := markers[0].outline(from.Add(vg.Point{X: 1.2 * radiusOf(j)}), 0.7*radiusOf(j)) // no sector is centred there
				c.StrokeLines(pen.pen(width), append(loop, loop[0]))
			} else {
				pen.arrow(c, between(from, to, 0.5*float64(radius/distance(from, to))), between(to, from, float64(radius/distance(from, to))), width, min(unit/3, 4.5)+width)
			}
		}
		for j, node := range slices.Backward(b.nodes) {
			fill, style := mix(k.colour, white, 0.75), lettering(size, text.XCenter, text.YBottom)
			if j < b.period {
				fill, style.Color = k.colour, white
			}
			c.FillPolygon(k.colour, markers[0].outline(at(node), radiusOf(j)))
			c.FillPolygon(fill, markers[0].outline(at(node), max(radiusOf(j)-0.5, 0)))
			if len(g.Labels) > 0 && size >= 4 {
				c.FillText(style, at(node).Sub(vg.Point{Y: 0.45 * size}), g.Labels[node])
			}
		}
	}
}
