package figure

import (
	"html/template"
	"image/color"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// Sizes of type, in points.
const (
	labelSize = 9
	tickSize  = 8
	smallSize = 7
)

// Literal returns a label that shows s as it is.
func Literal(s string) string { return strings.NewReplacer(`\`, `\\`, `$`, `\$`).Replace(s) }

// A span is a stretch of a label in one face.
type span struct {
	text   string
	italic bool
	level  int // 1 raised, −1 lowered
}

// spans parses a label.
func spans(label string) []span {
	var out []span
	var math, grouped, escaped bool
	level := 0
	for _, r := range label {
		switch {
		case !escaped && r == '\\':
			escaped = true
		case !escaped && r == '$':
			math, level, grouped = !math, 0, false
		case math && r == '^':
			level = 1
		case math && r == '_':
			level = -1
		case math && r == '{':
			grouped = true
		case math && r == '}':
			level, grouped = 0, false
		default:
			if !unicode.IsGraphic(r) { // XML cannot hold control characters
				r = ' '
			}
			s := span{string(r), math && unicode.IsLetter(r) && r != 'Σ', level}
			if last := len(out) - 1; last >= 0 && out[last].italic == s.italic && out[last].level == level {
				out[last].text += s.text
			} else {
				out = append(out, s)
			}
			if escaped = false; !grouped {
				level = 0
			}
		}
	}
	return out
}

// plain returns a label without its markup.
func plain(label string) string {
	var b strings.Builder
	level := 0
	for _, s := range append(spans(label), span{}) {
		if s.level != level {
			if level > 0 {
				b.WriteString(")")
			}
			b.WriteString(map[int]string{1: "^(", -1: "_"}[s.level])
			level = s.level
		}
		b.WriteString(s.text)
	}
	return b.String()
}

// HTML returns a label as markup, in which its text is escaped.
func HTML(label string) template.HTML {
	var b strings.Builder
	for _, s := range spans(label) {
		text := template.HTMLEscapeString(s.text)
		if s.italic {
			text = "<i>" + text + "</i>"
		}
		if tag := map[int]string{1: "sup", -1: "sub"}[s.level]; tag != "" {
			text = "<" + tag + ">" + text + "</" + tag + ">"
		}
		b.WriteString(text)
	}
	return template.HTML(b.String())
}

// typesetter is a text.Handler for labels of one line.
type typesetter struct{ text.Plain }

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color: color.Black, XAlign: x, YAlign: y,
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		Handler: typesetter{text.Plain{Fonts: font.DefaultCache}},
	}
}

func textWidth(label string, size vg.Length) vg.Length { return lettering(size, 0, 0).Width(label) }

func (typesetter) Lines(label string) []string { return []string{label} }

func (t typesetter) face(s span, f font.Font) font.Face {
	if s.italic {
		f.Style = xfont.StyleItalic
	}
	if s.level != 0 {
		f.Size *= 0.75
	}
	return t.Fonts.Lookup(f, f.Size)
}

func (t typesetter) Box(label string, f font.Font) (width, height, depth vg.Length) {
	for _, s := range spans(label) {
		face := t.face(s, f)
		width += face.Width(s.text)
	}
	e := t.Extents(f)
	return width, e.Ascent, e.Descent
}

// Draw places the baseline where text.Plain does, on which the axes rely.
func (t typesetter) Draw(c vg.Canvas, label string, style text.Style, at vg.Point) {
	width, height, depth := t.Box(label, style.Font)
	c.Push()
	defer c.Pop()
	c.SetColor(style.Color)
	if style.Rotation != 0 {
		c.Translate(at)
		c.Rotate(style.Rotation)
		at = vg.Point{}
	}
	at.X += width * vg.Length(style.XAlign)
	at.Y += (height+depth)*vg.Length(style.YAlign) - height + style.Font.Size
	for _, s := range spans(label) {
		face := t.face(s, style.Font)
		rise := style.Font.Size * map[int]vg.Length{1: 0.4, -1: -0.18}[s.level]
		// SVG drops leading spaces and joins repeated ones, but keeps those that do not break.
		c.FillString(face, vg.Point{X: at.X, Y: at.Y + rise}, strings.ReplaceAll(s.text, " ", "\u00a0"))
		at.X += face.Width(s.text)
	}
}

// outlined is a canvas that draws letters as shapes. The PDF canvas has no Greek
// of its own, and the PNG canvas blurs rotated text.
type outlined struct{ vg.CanvasSizer }

func (c outlined) FillString(face font.Face, at vg.Point, s string) {
	var buffer sfnt.Buffer
	var path vg.Path
	em := fixed.Int26_6(face.Face.UnitsPerEm())
	point := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / vg.Length(em)))
	}
	previous := ""
	for _, r := range s {
		at.X += face.Width(previous+string(r)) - face.Width(string(r)) // with the pair's kerning
		previous = string(r)
		glyph, _ := face.Face.GlyphIndex(&buffer, r) // glyph 0 stands for a missing letter
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		var pen vg.Point
		for _, segment := range segments {
			switch to := point(segment.Args[0]); segment.Op {
			case sfnt.SegmentOpMoveTo:
				pen = to
				path.Move(pen)
			case sfnt.SegmentOpLineTo:
				pen = to
				path.Line(pen)
			default: // TrueType's curves are quadratic, and PDF has only cubic ones
				end := point(segment.Args[1])
				path.CubeTo(between(pen, to, 2.0/3), between(end, to, 2.0/3), end)
				pen = end
			}
		}
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}

func between(a, b vg.Point, t float64) vg.Point { return a.Add(b.Sub(a).Scale(vg.Length(t))) }
