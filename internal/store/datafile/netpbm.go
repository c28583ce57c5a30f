package datafile

import (
	"errors"
	"image"
	"image/color"
	"io"
	"regexp"
	"strconv"
)

// A Netpbm file is one or more pictures, each with the magic P1 to P6, a width, a height and, but
// for bitmaps, the greatest value. P1 to P3 are text, and P4 to P6 binary: bitmap, grey and colour.

var netpbmStart = regexp.MustCompile(`^P[1-6](?:\s*#|\s+(\d+)(?:\s*#|\s+(\d+)))`)

// isNetpbm tells a picture from a pattern of 0 and 1 that has the label P1.
func (s *source) isNetpbm() bool {
	m := netpbmStart.FindSubmatch(s.head())
	if m == nil {
		return false
	}
	width, _ := strconv.Atoi(string(m[1]))
	height, _ := strconv.Atoi(string(m[2]))
	return m[2] == nil || width > 1 || height > 1
}

// netpbm reads the tokens of a picture. After a failure it gives zeros.
type netpbm struct {
	*source
	err error
}

func (p *netpbm) byte() byte {
	c, err := p.ReadByte()
	if err != nil && p.err == nil {
		p.err = p.readError(err)
	}
	return c
}

// skipSpace passes white space and comments, and reports whether anything follows.
func (p *netpbm) skipSpace() bool {
	for inComment := false; ; {
		c, err := p.ReadByte()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				p.err = p.readError(err)
			}
			return false
		}
		if inComment = c == '#' || inComment && c != '\n' && c != '\r'; !inComment && c != ' ' && (c < '\t' || c > '\r') {
			return p.UnreadByte() == nil
		}
	}
}

// number reads up to the given number of digits.
func (p *netpbm) number(digits int) (n int) {
	p.skipSpace()
	c := p.byte()
	if !isDigit(c) && p.err == nil {
		p.err = p.errorf("the picture has %s where a number belongs; save it again", quote(string([]byte{c})))
	}
	for n = int(c - '0'); digits > 1 && p.err == nil; digits-- {
		if next, _ := p.Peek(1); len(next) == 0 || !isDigit(next[0]) {
			break
		}
		n = 10*n + int(p.byte()-'0')
	}
	return n
}

// readNetpbm visits each picture of a file.
func readNetpbm(s *source, visit func(image.Image) error) error {
	p := &netpbm{source: s}
	for p.skipSpace() {
		picture, err := p.picture()
		if err == nil {
			err = visit(picture)
		}
		if err != nil {
			return err
		}
	}
	return p.err
}

func (p *netpbm) picture() (image.Image, error) {
	magic, kind := p.byte(), int(p.byte()-'0')
	if magic != 'P' || kind < 1 || kind > 6 {
		return nil, p.errorf("more data follows the picture than its width and height allow; save it again")
	}
	width, height, white := p.number(9), p.number(9), 1
	if kind%3 != 1 {
		white = p.number(9)
	}
	if kind > 3 && p.byte() == '#' { // one blank ends the header, or a comment and its line end
		for c := p.byte(); c != '\n' && c != '\r' && p.err == nil; {
			c = p.byte()
		}
	}
	if p.err != nil {
		return nil, p.err
	}
	if white < 1 || white > 0xffff {
		return nil, p.errorf("the picture's greatest value is %d, and must be from 1 to 65535; save it again", white)
	}
	if err := p.checkPixels(width, height); err != nil {
		return nil, err
	}
	picture := image.NewRGBA64(image.Rect(0, 0, width, height))
	var bits byte
	for i := 0; i < width*height && p.err == nil; i++ {
		x, c := i%width, color.RGBA64{A: 0xffff}
		switch kind {
		case 1:
			c.R = 0xffff - p.scaled(p.number(1), 1)
		case 4:
			if x%8 == 0 { // each row starts a byte
				bits = p.byte()
			}
			c.R = 0xffff - p.scaled(int(bits>>(7-x%8)&1), 1)
		default:
			c.R = p.sample(kind, white)
		}
		if c.G, c.B = c.R, c.R; kind%3 == 0 {
			c.G = p.sample(kind, white)
			c.B = p.sample(kind, white)
		}
		picture.SetRGBA64(x, i/width, c)
	}
	return picture, p.err
}

func (p *netpbm) sample(kind, white int) uint16 {
	if kind <= 3 {
		return p.scaled(p.number(9), white)
	}
	v := int(p.byte())
	if white > 0xff {
		v = v<<8 | int(p.byte())
	}
	return p.scaled(v, white)
}

func (p *netpbm) scaled(v, white int) uint16 {
	if v > white && p.err == nil {
		p.err = p.errorf("a pixel has the value %d, and the greatest allowed is %d; save the picture again", v, white)
	}
	return uint16((uint32(v)*0xffff + uint32(white)/2) / uint32(white))
}
