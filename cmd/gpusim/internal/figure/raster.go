package figure

import (
	"cmp"
	"image"
	"image/color"

	"gonum.org/v1/plot/vg"
)

func (r *Raster) rows() int {
	if len(r.Values) == 0 {
		return 0
	}
	return len(r.Values[0])
}

// x returns the place of a column.
func (r *Raster) x(column float64) float64 { return r.X0 + column*cmp.Or(r.Width, 1) }

// draw resamples the raster to the resolution of print, so that no viewer blurs
// its cells. Where several cells share a pixel, it shows their mean.
func (r *Raster) draw(f frame) {
	if r.rows() == 0 {
		return
	}
	area := vg.Rectangle{Min: f.at(r.x(-0.5), -0.5), Max: f.at(r.x(float64(len(r.Values))-0.5), float64(r.rows())-0.5)}
	width, height := int(area.Size().X.Dots(dpi)), int(area.Size().Y.Dots(dpi))
	if width < 1 || height < 1 {
		return
	}
	shades := make(color.Palette, 256)
	for i := range shades {
		shades[i] = mix(white, color.NRGBA{0x10, 0x2a, 0x43, 0xff}, float64(i)/255)
	}
	picture := image.NewPaletted(image.Rect(0, 0, width, height), shades)
	cells := func(pixel, pixels, n int) (lo, hi int) {
		lo = pixel * n / pixels
		return lo, max(lo+1, (pixel+1)*n/pixels)
	}
	for px := range width {
		x0, x1 := cells(px, width, len(r.Values))
		for py := range height {
			y0, y1 := cells(py, height, r.rows())
			var sum float32
			for _, column := range r.Values[x0:x1] {
				for _, v := range column[y0:y1] {
					sum += v
				}
			}
			picture.SetColorIndex(px, height-1-py, uint8(255*min(max(sum/float32((x1-x0)*(y1-y0)), 0), 1)))
		}
	}
	f.DrawImage(area, picture)
}
