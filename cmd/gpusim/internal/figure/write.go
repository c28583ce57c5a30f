package figure

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// A Format is a kind of file, named by its extension.
type Format string

// The formats. CSV holds the figure's numbers.
const (
	PNG Format = "png"
	SVG Format = "svg"
	PDF Format = "pdf"
	CSV Format = "csv"
)

// dpi is the resolution of a PNG and of rasters.
const dpi = 300

// Write writes the figure in the given format.
func (f Figure) Write(w io.Writer, format Format) error {
	if len(f.Panels) == 0 {
		f.Panels = []Panel{{}}
	}
	if format == CSV {
		return f.writeData(w)
	}
	l := newLayout(f)
	var canvas vg.CanvasWriterTo
	switch format {
	case SVG:
		return l.writeSVG(w)
	case PNG:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(l.size.X, l.size.Y), vgimg.UseDPI(cmp.Or(f.DPI, dpi)))}
	case PDF:
		canvas = upright{vgpdf.New(l.size.X, l.size.Y)}
	default:
		return fmt.Errorf("figure: unknown format %q", format)
	}
	l.draw(draw.New(outlined{canvas}))
	_, err := canvas.WriteTo(w)
	return err
}

// upright mends the PDF canvas, which draws images upside down.
type upright struct{ *vgpdf.Canvas }

func (c upright) DrawImage(area vg.Rectangle, picture image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: area.Min.Y + area.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(area, picture)
}

// writeSVG keeps text as text, to be edited, and names fonts of the same widths
// for machines without Liberation Sans. It also mends the media type of rasters,
// and keeps librsvg from trimming the spaces between spans.
func (l *layout) writeSVG(w io.Writer) error {
	canvas := &measuring{Canvas: vgsvg.New(l.size.X, l.size.Y)}
	l.draw(draw.New(canvas))
	var svg bytes.Buffer
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	_, err := strings.NewReplacer(
		"<svg ", `<svg xml:space="preserve" `,
		`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`,
		`"data:image/jpg;`, `"data:image/png;`,
	).WriteString(w, canvas.fitSpans(svg.String()))
	return err
}

// measuring is an SVG canvas that remembers the width of each span of text that touches another.
type measuring struct {
	*vgsvg.Canvas
	widths []vg.Length // 0 for a span that stands alone
	last   vg.Length   // the width of the last span
	end    vg.Length   // and where it ends
}

func (c *measuring) FillString(face font.Face, at vg.Point, s string) {
	c.Canvas.FillString(face, at, s)
	width := face.Width(s)
	if c.widths = append(c.widths, 0); len(c.widths) > 1 && at.X == c.end {
		copy(c.widths[len(c.widths)-2:], []vg.Length{c.last, width})
	}
	c.last, c.end = width, at.X+width
}

// fitSpans states those widths, so that the spans do not overlap where a viewer has only wider fonts.
func (c *measuring) fitSpans(svg string) string {
	parts := strings.SplitAfter(svg, "<text ")
	for i, width := range c.widths {
		if width > 0 {
			parts[i] += fmt.Sprintf(`textLength="%.4g" lengthAdjust="spacingAndGlyphs" `, width.Points())
		}
	}
	return strings.Join(parts, "")
}

// A File is a figure on its way to a path. Create it before the work, defer
// Discard, and Save on success.
type File struct {
	*outfile.File
	format Format
}

// FormatOf returns the format that a path's extension names.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	if format != PNG && format != SVG && format != PDF && format != CSV {
		return "", fault.Input("cannot tell the format of %s; end its name with .png, .svg or .pdf, or .csv for the numbers", path)
	}
	return format, nil
}

// Create checks that path can be written, and that its extension names a format.
func Create(path string) (*File, error) {
	format, err := FormatOf(path)
	if err != nil {
		return nil, err
	}
	out, err := outfile.Create(path)
	if err != nil {
		return nil, err
	}
	return &File{out, format}, nil
}

// Save draws the figure and puts the file in its place.
func (file *File) Save(f Figure) error {
	if err := f.Write(file, file.format); err != nil {
		return err
	}
	return file.Commit()
}
