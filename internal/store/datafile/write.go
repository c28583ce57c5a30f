package datafile

import (
	"bufio"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gpusim/gpusim/internal/store/outfile"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Couplings is a square matrix of finite numbers, such as a *network.Network.
type Couplings interface {
	Len() int
	Coupling(i, j int) float64
}

// An encoder writes one format. It may leave write errors for the final flush to report.
type encoder func(ctx context.Context, w *bufio.Writer, m Couplings, names []string) error

var encoders = map[string]encoder{".npy": encodeNPY, ".csv": encodeCSV, ".mtx": encodeMarket, ".edges": encodeEdges}

// Output is a matrix file that appears whole or not at all.
type Output struct {
	file   *outfile.File
	encode encoder
}

// Create checks that path ends in .npy, .csv, .mtx or .edges and can be written. A pipe or device
// without such an ending gets CSV. Call Create before the work, and defer Discard.
func Create(path string) (*Output, error) {
	file, err := outfile.Create(path)
	if err != nil {
		return nil, err
	}
	encode := encoders[strings.ToLower(filepath.Ext(path))]
	if encode == nil && file.IsStream() {
		encode = encodeCSV
	} else if encode == nil {
		file.Discard()
		return nil, fault.Input("cannot tell the format of %s from its name; end it in .npy, .csv, .mtx or .edges", path)
	}
	return &Output{file, encode}, nil
}

// Discard leaves the path as it was. After WriteMatrix has succeeded it does nothing.
func (o *Output) Discard() { o.file.Discard() }

// WriteMatrix writes every entry so that it reads back as the same float64, and completes the
// file. It holds a few rows at a time. Only CSV and a list of edges keep the neurons' names, which may be nil.
func (o *Output) WriteMatrix(ctx context.Context, m Couplings, names []string) error {
	defer o.Discard()
	w := bufio.NewWriterSize(o.file, bufferSize)
	if err := o.encode(ctx, w, m, names); err != nil {
		return err
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return o.file.Commit()
}

// eachRow visits the rows in order. It fetches a band of them column by column, which is how
// networks are stored.
func eachRow(ctx context.Context, m Couplings, visit func(i int, row []float64) error) error {
	const band = 32
	n := m.Len()
	stride := n + 8 // rows a power of two apart would compete for one set of the cache
	rows := make([]float64, band*stride)
	for first := 0; first < n; first += band {
		count := min(band, n-first)
		for j := range n {
			for i := range count {
				rows[i*stride+j] = m.Coupling(first+i, j)
			}
		}
		for i := range count {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := visit(first+i, rows[i*stride:][:n]); err != nil {
				return err
			}
		}
	}
	return nil
}

// npyHeaderOf returns all that precedes the rows of an array. Its length is fixed.
func npyHeaderOf(dtype string, rows int64, columns int) []byte {
	const length = 128 - len(npyMagic) - 4 // the data must start at a multiple of 64
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d, %d), }", dtype, rows, columns)
	return fmt.Appendf(nil, "%s\x01\x00%c\x00%-*s\n", npyMagic, length, length-1, header)
}

func encodeNPY(ctx context.Context, w *bufio.Writer, m Couplings, _ []string) error {
	_, _ = w.Write(npyHeaderOf("<f8", int64(m.Len()), m.Len()))
	var data []byte
	return eachRow(ctx, m, func(_ int, row []float64) error {
		data = data[:0]
		for _, v := range row {
			data = little.AppendUint64(data, math.Float64bits(v))
		}
		_, err := w.Write(data)
		return err
	})
}

func encodeCSV(ctx context.Context, w *bufio.Writer, m Couplings, names []string) error {
	if names != nil {
		for _, name := range names {
			fmt.Fprint(w, ",", nameCell(name))
		}
		fmt.Fprintln(w)
	}
	var text []byte
	return eachRow(ctx, m, func(i int, row []float64) error {
		text = text[:0]
		if names != nil {
			text = append(append(text, nameCell(names[i])...), ',')
		}
		for j, v := range row {
			text = appendNumber(text, v)
			if i == 0 && j == 1 && row[0] == 0 && v == 1 && len(row) > 2 && row[2] == 2 {
				text = append(text, ".0"...) // 0,1,2,… could be a header
			}
			text = append(text, ',')
		}
		text[len(text)-1] = '\n'
		_, err := w.Write(text)
		return err
	})
}

// nameCell quotes a name, and guards one that would pass for a formula or a comment.
func nameCell(name string) string {
	if needsGuard(name) {
		name = "'" + name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

// encodeMarket lists the entries that are not zero if they are under a third, and otherwise all.
func encodeMarket(ctx context.Context, w *bufio.Writer, m Couplings, _ []string) error {
	n, entries := m.Len(), 0
	for range edgesOf(ctx, m) {
		if entries++; 3*entries >= n*n {
			return encodeMarketArray(ctx, w, m)
		}
	}
	fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", n, n, entries)
	for e := range edgesOf(ctx, m) {
		text := append(strconv.AppendInt(w.AvailableBuffer(), int64(e.Target+1), 10), ' ')
		text = append(strconv.AppendInt(text, int64(e.Source+1), 10), ' ')
		if _, err := w.Write(append(appendNumber(text, e.Weight), '\n')); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func encodeMarketArray(ctx context.Context, w *bufio.Writer, m Couplings) error {
	n := m.Len()
	fmt.Fprintf(w, "%%%%MatrixMarket matrix array real general\n%d %d\n", n, n)
	var text []byte
	for j := 0; j < n && ctx.Err() == nil; j++ {
		text = text[:0]
		for i := range n {
			text = append(appendNumber(text, m.Coupling(i, j)), '\n')
		}
		if _, err := w.Write(text); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// appendNumber writes the fewest digits that give v back.
func appendNumber(text []byte, v float64) []byte {
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.AppendInt(text, int64(v), 10)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}
