package chart

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gpusim/gpusim/cmd/gpusim/internal/figure"
	"github.com/gpusim/gpusim/network"
)

// Measured is the result of the network command in one cell.
type Measured struct {
	Cell
	network.Spectrum
	Corner *mat.Dense
}

// Bounds on the work of a figure, in neurons.
const (
	maxPairNeurons   = 100
	maxCornerNeurons = 512
)

// CouplingsFigure names the figure that needs Measured.Corner.
const CouplingsFigure = "couplings"

// Corner returns the couplings among as many of the first neurons as a figure needs.
func Corner(net *network.Network) *mat.Dense {
	n := min(net.Len(), maxCornerNeurons)
	corner := mat.NewDense(n, n, nil)
	corner.Apply(func(i, j int, _ float64) float64 { return net.Coupling(i, j) }, corner)
	return corner
}

// Network is the figures of the network command.
var Network = Set[[]Measured]{
	{Name: CouplingsFigure, needs: need{fmt.Sprintf("at most %d cells", fewCells), func(p Plan) bool { return len(p.Cells) <= fewCells }}, draw: couplings},
	{Name: "extremes", needs: need{"a sweep", func(p Plan) bool { return len(p.Cells) > 1 }}, draw: extremes},
}

// elliptic reports whether the eigenvalues fill the ellipse with the half-axes 1 + η and 1 − η,
// as they do for independent pairs of mean zero and variance 1/N (Sommers et al. 1988).
func (c Cell) elliptic() bool {
	return c.Spec.Couplings == network.Gaussian && c.Spec.Dilution == 0 && c.Spec.Graph == ""
}

func couplings(_ Plan, results []Measured) figure.Figure {
	pairs := figure.Panel{Shape: figure.Square, X: figure.Axis{Label: "coupling $J_{ij}$"}, Y: figure.Axis{Label: "reverse coupling $J_{ji}$"},
		Series: perCell(results, figure.Dots, func(m Measured) (points []figure.Point) {
			for i := range min(m.Spec.N, maxPairNeurons) {
				for j := range i {
					points = append(points, figure.Point{X: m.Corner.At(i, j), Y: m.Corner.At(j, i)})
				}
			}
			return points
		})}
	f := figure.Figure{
		Title: "Couplings and eigenvalues", Caption: fmt.Sprintf("The pairs are those among the first %d neurons at most. The area of a ring shows how many points coincide.", maxPairNeurons),
		Panels: []figure.Panel{pairs},
	}
	if slices.ContainsFunc(results, func(m Measured) bool { return m.Spec.N > maxCornerNeurons }) {
		return f
	}
	plane := figure.Panel{Shape: figure.Square, Series: perCell(results, figure.Dots, eigenvalues)}
	addCurves(&plane, "elliptic law", figure.Line, mapped(results, func(m Measured) (ellipse []figure.Point) {
		for k := 0; k <= 120 && m.elliptic(); k++ {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / 120)
			ellipse = append(ellipse, figure.Point{X: m.Spec.SelfCoupling + (1+m.Spec.Eta)*cos, Y: (1 - m.Spec.Eta) * sin})
		}
		return ellipse
	}))
	reach := 0.0
	for _, s := range plane.Series {
		for _, p := range s.Points {
			reach = max(reach, 1.08*math.Abs(p.X), 1.08*math.Abs(p.Y))
		}
	}
	plane.X = figure.Axis{Label: "eigenvalue, real part", Min: -reach, Max: reach}
	plane.Y = figure.Axis{Label: "imaginary part", Min: -reach, Max: reach}
	f.Panels = append(f.Panels, plane)
	return f
}

func eigenvalues(m Measured) []figure.Point {
	// The solver overflows on huge entries, and may then never end. A power of two scales them exactly.
	largest := max(mat.Max(m.Corner), -mat.Min(m.Corner))
	_, exponent := math.Frexp(largest)
	var scaled mat.Dense
	scaled.Apply(func(_, _ int, v float64) float64 { return math.Ldexp(v, -exponent) }, m.Corner)
	var e mat.Eigen
	if !(largest <= math.MaxFloat64) || !e.Factorize(&scaled, mat.EigenNone) {
		return nil
	}
	return mapped(e.Values(nil), func(z complex128) figure.Point {
		return figure.Point{X: math.Ldexp(real(z), exponent), Y: math.Ldexp(imag(z), exponent)}
	})
}

// ellipseRadius returns the greatest modulus on the ellipse, whose centre is the self-coupling.
func ellipseRadius(m Measured) float64 {
	centre, a, b := math.Abs(m.Spec.SelfCoupling), 1+m.Spec.Eta, 1-m.Spec.Eta
	if excess := b*b - a*a; a*centre < excess {
		return b * math.Sqrt(1+centre*centre/excess)
	}
	return centre + a
}

func extremes(p Plan, results []Measured) figure.Figure {
	along := p.mainAxis()
	if along == "" {
		along = seed
	}
	panel := func(label string, measured, limit func(Measured) float64) figure.Panel {
		panel := against(p, results, along, figure.Axis{Label: label}, func(m Measured) figure.Point { return figure.Point{Y: measured(m)} })
		beside(&panel, results, along, "elliptic law", figure.Dashed, func(m Measured) float64 {
			if !m.elliptic() {
				return math.NaN()
			}
			return limit(m)
		})
		panel.Empty = "no eigenvalues were found"
		return panel
	}
	return figure.Figure{Title: "Extreme eigenvalues", Panels: []figure.Panel{
		panel("least real part", func(m Measured) float64 { return m.Min }, func(m Measured) float64 { return m.Spec.SelfCoupling - 1 - m.Spec.Eta }),
		panel("greatest real part", func(m Measured) float64 { return m.Max }, func(m Measured) float64 { return m.Spec.SelfCoupling + 1 + m.Spec.Eta }),
		panel("spectral radius", func(m Measured) float64 { return m.Radius }, ellipseRadius),
	}}
}
