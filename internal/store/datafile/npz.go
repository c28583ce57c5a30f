package datafile

import (
	"archive/zip"
	"bytes"
	"io"
	"math"
	"slices"
	"strings"
)

// archive is an open .npz file.
type archive struct {
	*source
	arrays map[string]*zip.File
}

func readNPZ(s *source, want content) (*grid, error) {
	random, size := s.random, s.size
	if random == nil { // a pipe; a zip file's index is at its end
		data, err := io.ReadAll(io.LimitReader(s, int64(min(memoryLimit()/4, math.MaxInt64))))
		if err != nil {
			return nil, s.readError(err)
		}
		if err := s.take(place{file: s.name}, 3*len(data)+len(data)/64); err != nil { // also if the limit cut it short
			return nil, err
		}
		random, size = bytes.NewReader(data), int64(len(data))
	}
	z, err := zip.NewReader(random, size)
	if err != nil {
		return nil, s.errorf("the archive is truncated or damaged; save or copy it again")
	}
	a := archive{s, map[string]*zip.File{}}
	var names []string
	for _, f := range z.File {
		if name, ok := strings.CutSuffix(f.Name, ".npy"); ok {
			a.arrays[name], names = f, append(names, name)
		}
	}
	if a.arrays[namesArray] != nil && s.member == "" && len(names) > 1 {
		others := slices.DeleteFunc(names, func(name string) bool { return name == namesArray })
		return a.readNamed(want, func() (*grid, error) { return a.readNumbers(others, want) })
	}
	return a.readNumbers(names, want)
}

// readNumbers reads the chosen one of some arrays, or the only one, or the sparse matrix that they make up.
func (a archive) readNumbers(names []string, want content) (*grid, error) {
	s, name := a.source, a.member
	switch {
	case len(names) == 0:
		return nil, s.errorf(unreadable, "a workbook or an archive without NumPy arrays")
	case name != "" && !slices.Contains(names, name):
		return nil, s.errorf("there is no array %s; the archive has %s", quote(name), quoteSome(names))
	case name != "":
	case a.arrays["format"] != nil && a.arrays["shape"] != nil && a.arrays["data"] != nil:
		return a.readSparse(want)
	case len(names) > 1:
		return nil, s.errorf("the archive has %d arrays (%s); choose one by writing %s:NAME", len(names), quoteSome(names), s.name)
	default:
		name = names[0]
	}
	return readMember(a, name, func(s *source) (*grid, error) { return readNPY(s, want) })
}

func readMember[T any](a archive, name string, parse func(*source) (T, error)) (result T, err error) {
	f := a.arrays[name]
	if f == nil {
		return result, a.errorf("the sparse matrix lacks its array %s; save it again", quote(name))
	}
	r, err := f.Open()
	if err != nil {
		return result, a.readError(err)
	}
	defer func() { _ = r.Close() }() // nothing was written
	size := min(f.UncompressedSize64, maxInflation*min(f.CompressedSize64, 1<<50))
	return parse(a.newSource(a.name+":"+strings.Trim(quote(name), `"`), r, int64(size)))
}
