// Package figure draws scientific figures that are stated as data, as PNG, SVG
// or PDF, and writes their numbers as CSV.
//
// Every label may hold mathematics between dollar signs, where letters are set
// in italics and ^ and _ raise or lower a character or a {group}: "$e^{0.12N}$".
// Pass text that comes from a user through Literal.
package figure

import "slices"

// A Figure is a grid of panels.
type Figure struct {
	Name    string // the stem of its files
	Title   string // plain text for a page that shows it; not drawn
	Caption string // likewise
	Note    string // drawn small above the panels: the parameters that they share
	Panels  []Panel
	DPI     int // of a PNG; 0 means 300
	Columns int // panels in a row; 0 means two, or one if they are Wide
}

// HasData reports whether any panel has a raster, a graph, or a point that is not theory.
func (f Figure) HasData() bool {
	return slices.ContainsFunc(f.Panels, func(p Panel) bool {
		return p.Raster != nil || p.Graph != nil ||
			slices.ContainsFunc(p.Series, func(s Series) bool { return s.Group != Neutral && len(s.Points) > 0 })
	})
}

// A Panel is a pair of axes with series over an optional raster, or else a graph.
type Panel struct {
	Title  string
	Shape  Shape
	X, Y   Axis
	Series []Series
	Raster *Raster
	Graph  *Graph
	Empty  string // what to say if there is nothing to draw; the default is "no data"
	// Constant, if set, is a line of text that takes the panel's place beside other panels. Curves
	// that all keep one value get such a line by themselves.
	Constant string
}

// A Shape is the proportions of a panel.
type Shape uint8

// The shapes.
const (
	Standard Shape = iota
	Square         // for a quantity against itself
	Wide           // for a series in time, twice the standard width
	Picture        // for a raster alone: small, with square cells and no axes
)

// An Axis spans its data, unless Min < Max fixes the range. A logarithmic axis
// leaves out values that are not positive, and its panel says how many. If it
// has no others, it becomes linear.
type Axis struct {
	Label    string
	Log      bool
	Whole    bool // ticks at whole numbers only
	Min, Max float64
	Most     float64  // if positive, no value can exceed it, so the axis passes it by its margin alone
	Names    []string // labels for the ticks 0, 1, …, in place of numbers
}

// A Series is a set of points in one style.
type Series struct {
	Label  string // its entry in the legend, if any
	Style  Style
	Group  int // from 0, or Neutral; a group shares a colour and a marker
	Points []Point
}

// Neutral is the group of theory and guides, which are dark grey.
const Neutral = -1

// A Style is a way of drawing points.
type Style uint8

// The styles.
const (
	Markers Style = iota // with error bars
	Joined               // Markers joined by a thin line
	Line
	Dashed
	Dots    // a cloud of many small points
	Bars    // a histogram, filled
	Steps   // a histogram, in outline
	Band    // the region from Y − Err to Y + Err
	Level   // a dotted horizontal line across the panel at each Y
	Edge    // a dotted vertical line across the panel at each X
	Crosses // exact values, which leave the markers under them in view
)

var styleNames = [...]string{"markers", "joined", "line", "dashed", "dots", "bars", "steps", "band", "level", "edge", "crosses"}

// A Point whose X or Y is not finite is left out, and breaks a line.
type Point struct {
	X, Y     float64
	Err      float64 // half the length of the error bar
	Skew     float64 // how far above Y the middle of the error bar lies
	Width    float64 // of the bin centred on X, for Bars and Steps; 0 means 1
	Censored bool    // Y is too low, since runs were cut short: drawn hollow, under an arrow
	TooHigh  bool    // a Censored point errs the other way, and its arrow points down
}

// A Raster shows Values[x][y], from 0 (white) to 1 (dark), at (X0 + x·Width, y).
type Raster struct {
	X0     float64
	Width  float64 // of a column; 0 means 1
	Values [][]float32
}

// A Graph is a map of the nodes 0, 1, … into themselves. Each basin is drawn in
// a colour, as trees around its cycle.
type Graph struct {
	Next   []int
	Labels []string // one for each node, or none; shown where they fit
}

// Curve samples f from lo to hi, evenly on the axis x.
func Curve(x Axis, lo, hi float64, f func(float64) float64) []Point {
	const intervals = 100
	s := scale{min: lo, max: hi, log: x.Log && lo > 0}
	points := make([]Point, intervals+1)
	for i := range points {
		at := s.value(float64(i) / intervals)
		points[i] = Point{X: at, Y: f(at)}
	}
	return points
}

// Histogram divides the range from lo to hi into equal bins, and returns the
// share of the values in each. Values outside the range count in no bin.
func Histogram(values []float64, lo, hi float64, bins int) []Point {
	width := (hi - lo) / float64(bins)
	points := make([]Point, bins)
	for _, v := range values {
		if v >= lo && v <= hi && width > 0 {
			points[min(int((v-lo)/width), bins-1)].Y++
		}
	}
	for i, p := range points {
		points[i] = Point{X: lo + (float64(i)+0.5)*width, Y: p.Y / float64(len(values)), Width: width}
	}
	return points
}
