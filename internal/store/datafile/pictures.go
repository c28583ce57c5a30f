package datafile

import (
	"archive/tar"
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/gif"
	"image/jpeg"
	"image/png"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/image/bmp"
)

// maxPictureFile is far more than a picture of 65,536 pixels needs.
const maxPictureFile = 8 << 20

type pictureFormat struct {
	magic, name string
	config      func(io.Reader) (image.Config, error)
	decode      func(io.Reader) (image.Image, error)
}

var pictureFormats = []pictureFormat{
	{"\x89PNG", "PNG", png.DecodeConfig, png.Decode},
	{"\xff\xd8\xff", "JPEG", jpeg.DecodeConfig, jpeg.Decode},
	{"GIF8", "GIF", gif.DecodeConfig, gif.Decode},
	{"BM", "BMP", bmp.DecodeConfig, bmp.Decode},
}

func (s *source) pictureFormat() int {
	return slices.IndexFunc(pictureFormats, func(f pictureFormat) bool { return s.startsWith(f.magic) && !s.looksLikeText() })
}

func (s *source) isTar() bool {
	const at = 257
	return len(s.head()) > at && bytes.HasPrefix(s.head()[at:], []byte("ustar")) && !s.looksLikeText()
}

func (s *source) checkPixels(width, height int) error {
	if pixels := float64(width) * float64(height); pixels < 2 || pixels > maxNeurons {
		return s.errorf("the picture has %d rows of %d pixels, and a network has from 2 to %d neurons; scale it", height, width, maxNeurons)
	}
	return nil
}

// album is pictures on their way into a grid, with one in each row.
type album struct {
	*grid
	first   string // the file of the first picture
	hasGrey bool
}

// readPictures reads a picture, or an archive of them. Pixels that are darker than half fire.
func readPictures(s *source) (*grid, error) {
	a := &album{grid: &grid{file: s.name, isCut: true}}
	read := a.readFile
	if s.isFolder || s.isTar() {
		read = a.readArchive
	}
	if err := read(s); err != nil {
		return nil, err
	}
	if a.rows == 0 {
		return nil, s.errorf("there are no pictures in it; their names end in one of %s", strings.Join(pictureEndings, ", "))
	}
	rule := "black pixels fire"
	if a.hasGrey {
		rule = "pixels that are darker than half of white fire"
	}
	s.note(a.whole(), "read %s of %dx%d, row by row; %s", counted(a.rows, "picture"), a.picture[0], a.picture[1], rule)
	return a.grid, nil
}

func (a *album) readArchive(s *source) error {
	archive := tar.NewReader(s)
	for {
		entry, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return s.readError(err)
		}
		if entry.Typeflag == tar.TypeReg && isPictureName(path.Base(entry.Name)) {
			name := strings.TrimSuffix(s.name, "/") + "/" + strings.Trim(quote(entry.Name), `"`)
			if err := a.readFile(s.newSource(name, archive, min(entry.Size, maxPictureFile))); err != nil {
				return err
			}
		}
	}
}

func (a *album) readFile(s *source) error {
	if s.isNetpbm() {
		return readNetpbm(s, func(picture image.Image) error { return a.add(s, picture) })
	}
	i := s.pictureFormat()
	if i < 0 {
		return s.errorf("this is no PBM, PGM, PPM, PNG, JPEG, GIF or BMP picture; save it as one")
	}
	format := pictureFormats[i]
	damaged := func(err error) error {
		return s.errorf("cannot read this %s picture: %s; save it again as PNG", format.name, quote(err.Error()))
	}
	data, err := io.ReadAll(io.LimitReader(s, maxPictureFile))
	if err != nil {
		return s.readError(err)
	}
	config, err := format.config(bytes.NewReader(data))
	if err != nil {
		return damaged(err)
	}
	if err := s.checkPixels(config.Width, config.Height); err != nil {
		return err
	}
	picture, err := format.decode(bytes.NewReader(data))
	if err != nil {
		return damaged(err)
	}
	return a.add(s, picture)
}

func (a *album) add(s *source, picture image.Image) (err error) {
	box, at := picture.Bounds(), place{file: s.name}
	shape := [2]int{box.Dy(), box.Dx()}
	if a.rows == 0 {
		a.picture, a.cols, a.first = shape, shape[0]*shape[1], s.name
	} else if shape != a.picture {
		return at.errorf("this picture is %dx%d, and the first, in %s, is %dx%d; give all one size", shape[0], shape[1], a.first, a.picture[0], a.picture[1])
	}
	if a.values, err = grow(s.reading, at, a.values, a.cols); err != nil {
		return err
	}
	firing := 0
	for y := box.Min.Y; y < box.Max.Y; y++ {
		for x := box.Min.X; x < box.Max.X; x++ {
			c := picture.At(x, y)
			_, _, _, alpha := c.RGBA()
			light := uint32(color.Gray16Model.Convert(c).(color.Gray16).Y) + 0xffff - alpha // on white paper
			a.hasGrey = a.hasGrey || light != 0 && light != 0xffff
			if a.values = append(a.values, -1); light < 0x8000 {
				a.values[len(a.values)-1] = 1
				firing++
			}
		}
	}
	if a.rows++; (firing == 0 || firing == a.cols) && len(s.Warnings) < 8 {
		s.warn(at, "every pixel is on one side of half of white, so all neurons of this pattern are alike; raise the contrast if the picture is not blank")
	}
	return nil
}

// cutGrey makes states of an array of pictures that has more than two levels, and none below 0.
func (g *grid) cutGrey(r *reading) {
	top := slices.Max(g.values)
	if slices.Min(g.values) < 0 || !slices.ContainsFunc(g.values, func(v float64) bool { return v != 0 && v != 1 }) {
		r.note(g.whole(), "read %s of %dx%d, row by row", counted(g.rows, "picture"), g.picture[0], g.picture[1])
		return
	}
	r.note(g.whole(), "read %s of %dx%d, row by row; values above %v, which is half of the greatest, fire", counted(g.rows, "picture"), g.picture[0], g.picture[1], top/2)
	for i, v := range g.values {
		if g.values[i] = -1; v > top/2 {
			g.values[i] = 1
		}
	}
}

var drawnLine = regexp.MustCompile(`^[-1#*@.XxOo_ █■□]*$`)

// isDrawing reports whether a file starts with pictures that are drawn with blanks or symbols.
func isDrawing(head string) bool {
	lines := strings.FieldsFunc(head, func(r rune) bool { return r == '\n' || r == '\r' })
	drawn := countIf(lines, func(text string) bool {
		return drawnLine.MatchString(text) && !strings.Contains(text, "-1") && (strings.ContainsAny(text, "#*@XxOo█■") || strings.Contains(text, "11") && strings.Contains(head, " "))
	})
	return drawn > 1 && 3*drawn >= 2*len(lines)
}
