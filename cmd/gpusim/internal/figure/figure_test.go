package figure

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func written(t *testing.T, f Figure, format Format) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := f.Write(&b, format); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

// svgText checks that a figure is well-formed XML with finite numbers, and returns its text.
func svgText(t *testing.T, f Figure) string {
	t.Helper()
	var text strings.Builder
	for d := xml.NewDecoder(bytes.NewReader(written(t, f, SVG))); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return strings.NewReplacer("\n", "", "\u00a0", " ").Replace(text.String())
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.CharData:
			text.Write(token)
		case xml.StartElement:
			for _, a := range token.Attr {
				if a.Name.Local != "href" && (strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf")) {
					t.Fatalf("%+v gives %v", f, token)
				}
			}
		}
	}
}

func TestMarkersLieWhereTheirValuesSay(t *testing.T) {
	f := Figure{Panels: []Panel{{
		X: Axis{Label: "x", Min: 0, Max: 4}, Y: Axis{Label: "y", Log: true, Min: 1, Max: 1000},
		Series: []Series{{Points: []Point{{X: 1, Y: 100}, {X: 3, Y: 10, Censored: true}}}},
	}}}
	picture, err := png.Decode(bytes.NewReader(written(t, f, PNG)))
	if err != nil {
		t.Fatal(err)
	}
	origin, size := newLayout(f).origins[0], sizes[Standard]
	red := func(x, y, up vg.Length) uint32 {
		r, _, _, _ := picture.At(int((origin.X + x*size.X).Dots(dpi)), int(-(origin.Y + y*size.Y + up).Dots(dpi))).RGBA()
		return r >> 8
	}
	if solid, hollow, arrow := red(0.25, 2.0/3, 0), red(0.75, 1.0/3, 0), red(0.75, 1.0/3, 7); solid != 0 || hollow != 255 || arrow != 0 {
		t.Errorf("the red of the solid marker is %d, of the hollow one %d, and of its arrow %d", solid, hollow, arrow)
	}
	if left, bottom := red(0, 0.6, 0), red(0.6, 0, 0); left > 100 || bottom > 100 {
		t.Errorf("the axes are not at the edges of the data: %d, %d", left, bottom)
	}
}

func TestAnyDataCanBeDrawn(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	awkward := []float64{0, 0, 1, 1, -1, 1 + 1e-13, 7, 1e-300, 1e-99, 1e99, -1e99, 1e15, math.MaxFloat64, 5e-324, math.NaN(), math.Inf(1)}
	value := func() float64 { return awkward[r.IntN(len(awkward))] }
	for range 200 {
		p := Panel{X: Axis{Log: r.IntN(2) == 0, Whole: r.IntN(2) == 0}, Y: Axis{Log: r.IntN(2) == 0}}
		for range r.IntN(3) {
			s := Series{Label: "s", Style: Style(r.IntN(len(styleNames))), Group: r.IntN(30) - 1}
			for range r.IntN(4) {
				s.Points = append(s.Points, Point{X: value(), Y: value(), Err: value(), Censored: r.IntN(4) == 0})
			}
			p.Series = append(p.Series, s)
		}
		svgText(t, Figure{Panels: []Panel{p}})
	}
	if got := svgText(t, Figure{}); got != "no data" {
		t.Errorf("an empty figure says %q", got)
	}
}

func TestLogarithmicAxesOwnUpToZeros(t *testing.T) {
	figure := func(ys ...float64) string {
		s := Series{}
		for i, y := range ys {
			s.Points = append(s.Points, Point{X: float64(i), Y: y})
		}
		return svgText(t, Figure{Panels: []Panel{{Y: Axis{Log: true}, Series: []Series{s}}}})
	}
	if got := figure(0, 5, 0, 50); !strings.Contains(got, "not shown: 2 ≤ 0") {
		t.Errorf("got %q", got)
	}
	if got := figure(0, 0); strings.Contains(got, "no") {
		t.Errorf("zeros alone should be drawn on a linear axis, but got %q", got)
	}
}

func TestTicks(t *testing.T) {
	for want, s := range map[string]scale{
		"−1.0 −0.5 0.0 0.5 1.0":       {min: -1.08, max: 1.08},
		"3 4":                         {min: 2.9, max: 4.1, whole: true},
		"0 2×10^(6) 4×10^(6)":         {min: 0, max: 5e6, room: 3},
		"2 5 10 20":                   {min: 1.5, max: 40, log: true},
		"10^(−1) 10^(0) 10^(1)":       {min: 0.02, max: 90, log: true},
		"10^(0) 10^(10) 10^(20)":      {min: 1, max: 1e29, log: true, room: 2},
		"0.1 0.2 0.3 0.4 0.5 0.6 0.7": {min: 0.1, max: 0.7},
	} {
		if s.room == 0 {
			s.room = 7
		}
		var labels []string
		for _, tick := range s.Ticks(0, 0) {
			if tick.Label != "" {
				labels = append(labels, plain(tick.Label))
			}
		}
		if got := strings.Join(labels, " "); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func FuzzLiteral(f *testing.F) {
	for _, s := range []string{`$a_b^{2}$`, `C:\data\$J`, `</text><script>alert(1)</script>`, "a\x00b\n\xff", `\`} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		got := svgText(t, Figure{Panels: []Panel{{Title: Literal(s), X: Axis{Label: s}}}})
		if !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) && !strings.HasPrefix(got, s) {
			t.Errorf("%q is shown as %q", s, got)
		}
	})
}

func TestLegendHidesNothing(t *testing.T) {
	falling := Series{Label: "falling", Style: Line, Points: []Point{{X: 0, Y: 1}, {X: 1, Y: 0}}}
	if s := newSheet(Panel{Series: []Series{falling}}, 1); !s.inside || s.legendAt.X < s.size.X/2 || s.legendAt.Y < s.size.Y/2 {
		t.Errorf("beside a falling line the legend is at %v", s.legendAt)
	}
	var full []Series
	for i := range 60 {
		full = append(full, Series{Label: letter(i), Style: Line, Group: i, Points: []Point{{X: 0, Y: float64(i)}, {X: 1, Y: float64(i)}}})
	}
	s := newSheet(Panel{Series: full}, len(full))
	if last := s.legend[len(s.legend)-1].label; s.inside || s.legend.size().Y > 1.2*s.size.Y || s.legend[0].label != "a" || last != "bh" {
		t.Errorf("a full panel has the legend %v at %v", s.legend, s.legendAt)
	}
}

func TestThinningKeepsSpikes(t *testing.T) {
	points := make([]Point, 100_000)
	for i := range points {
		points[i] = Point{X: float64(i), Y: float64(i%2) / 2}
	}
	points[54321].Y = 1
	f := frame{draw.Canvas{Rectangle: vg.Rectangle{Max: sizes[Wide]}}, scale{max: 1e5}, scale{max: 1}}
	if line := f.lines(points)[0]; len(line) > 8000 || !slices.Contains(line, f.at(54321, 1)) {
		t.Errorf("%d points are left, or the spike is lost", len(line))
	}
}

func TestGraphsKeepBasinsTogetherAndNodesApart(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		g := &Graph{Next: make([]int, 1+r.IntN(100))}
		targets := 1 + r.IntN(len(g.Next))
		for i := range g.Next {
			g.Next[i] = r.IntN(targets)
		}
		e := g.embed()
		e.fit(vg.Point{X: 400, Y: 300})
		var places []vg.Point
		for _, b := range e.basins {
			for _, node := range b.nodes {
				at := e.at[node].Add(b.offset)
				if slices.ContainsFunc(places, func(p vg.Point) bool { return !(distance(p, at) > 0.99) }) {
					t.Fatalf("%v: node %d is on top of another", g.Next, node)
				}
				places = append(places, at)
				for range g.Next {
					node = g.Next[node]
				}
				if !slices.Contains(b.nodes[:b.period], node) {
					t.Fatalf("%v: a node is drawn in the wrong basin", g.Next)
				}
			}
		}
		if len(places) != len(g.Next) {
			t.Fatalf("%v: %d nodes are placed", g.Next, len(places))
		}
	}
}

func TestData(t *testing.T) {
	f := Figure{Panels: []Panel{
		{Series: []Series{
			{Label: "$η$ = 1", Points: []Point{{X: 1, Y: 2, Err: 0.5, Skew: 0.25, Censored: true}, {X: 2, Y: math.NaN()}}},
			{Style: Dashed, Points: []Point{{X: 1, Y: 3}}},
			{Label: "=cmd", Style: Bars, Group: 1, Points: Histogram([]float64{0, 0.5, 1, 2}, 0, 1, 2)},
		}},
		{Raster: &Raster{X0: 5, Values: [][]float32{{0, 1}}}},
		{Graph: &Graph{Next: []int{1, 1}}},
	}}
	const want = `panel,series,style,x,y,y_low,y_high,width,value,censored
a,η = 1,markers,1.0,2.0,1.75,2.75,,,true
a,η = 1,markers,2.0,,,,,,false
a,η = 1,dashed,1.0,3.0,,,,,false
a,'=cmd,bars,0.25,0.25,,,0.5,,false
a,'=cmd,bars,0.75,0.5,,,0.5,,false
b,,raster,5.0,0.0,,,,0.0,
b,,raster,5.0,1.0,,,,1.0,
c,,graph,0.0,1.0,,,,,
c,,graph,1.0,1.0,,,,,
`
	if got := string(written(t, f, CSV)); got != want {
		t.Errorf("got\n%s", got)
	}
	if pdf := written(t, f, PDF); !bytes.HasPrefix(pdf, []byte("%PDF")) || bytes.Contains(pdf, []byte("/BaseFont")) {
		t.Error("the PDF is none, or needs a font")
	}
}
