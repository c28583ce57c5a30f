package table

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/gpusim/gpusim/internal/system/fault"
)

var columns = []Column{{Name: "n", Kind: IntKind}, {Name: "eta", Kind: FloatKind}, {Name: "ok", Kind: BoolKind}, {Name: "name", Kind: TextKind}}

var rows = [][]Value{
	{Int(-3), Float(1.0 / 3), Bool(true), Text("a,\"b\"\n")},
	{Null, Float(math.NaN()), Null, Text("=1+é")},
	{Int(int64(1) << 40), Float(1e6).Marked('*'), Bool(false), Null},
}

func render(t *testing.T, format Format, columns []Column, rows [][]Value) *bytes.Buffer {
	t.Helper()
	var buf bytes.Buffer
	w := NewWriter(&buf, format, columns)
	for _, row := range rows {
		_ = w.Write(row...)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return &buf
}

func TestCSV(t *testing.T) {
	got, err := csv.NewReader(render(t, CSV, columns, rows)).ReadAll()
	want := [][]string{
		{"n", "eta", "ok", "name"},
		{"-3", "0.3333333333333333", "true", "a,\"b\"\n"},
		{"", "", "", "'=1+é"},
		{"1099511627776", "1000000.0", "false", ""},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestWholeFloatsReadAsFloats(t *testing.T) {
	columns := []Column{{Name: "x", Kind: FloatKind}}
	for x, want := range map[float64]string{0: "0.0", -3: "-3.0", 0.25: "0.25", 1e15: "1000000000000000.0", 1e16: "1e+16", 1e-7: "1e-07"} {
		rows := [][]Value{{Float(x)}}
		if got := render(t, CSV, columns, rows).String(); got != "x\n"+want+"\n" {
			t.Errorf("CSV has %q for %v", got, x)
		}
		if got := render(t, JSON, columns, rows).String(); got != "[\n{\"x\":"+want+"}\n]\n" {
			t.Errorf("JSON has %q for %v", got, x)
		}
	}
}

func TestJSON(t *testing.T) {
	want := []map[string]any{
		{"n": -3.0, "eta": 1.0 / 3, "ok": true, "name": "a,\"b\"\n"},
		{"n": nil, "eta": nil, "ok": nil, "name": "=1+é"},
		{"n": float64(1 << 40), "eta": 1e6, "ok": false, "name": nil},
	}
	for n := range len(rows) + 1 {
		var got []map[string]any
		if err := json.Unmarshal(render(t, JSON, columns, rows[:n]).Bytes(), &got); err != nil || !reflect.DeepEqual(got, want[:n]) {
			t.Errorf("%d rows: got %v, %v", n, got, err)
		}
	}
}

func TestParquet(t *testing.T) {
	type record struct {
		N    *int64   `parquet:"n"`
		Eta  *float64 `parquet:"eta"`
		OK   *bool    `parquet:"ok"`
		Name *string  `parquet:"name"`
	}
	want := []record{
		{new(int64(-3)), new(1.0 / 3), new(true), new("a,\"b\"\n")},
		{Name: new("=1+é")},
		{new(int64(1 << 40)), new(1e6), new(false), nil},
	}
	for _, n := range []int{0, 1, batchRows, groupRows + 5} {
		many := make([][]Value, n)
		for i := range many {
			many[i] = rows[i%len(rows)]
		}
		data := bytes.NewReader(render(t, Parquet, columns, many).Bytes())
		file, err := parquet.OpenFile(data, data.Size())
		if err != nil {
			t.Fatal(err)
		}
		if file.NumRows() != int64(n) || len(file.RowGroups()) != (n+groupRows-1)/groupRows {
			t.Fatalf("wrote %d rows, found %d in %d groups", n, file.NumRows(), len(file.RowGroups()))
		}
		for i, field := range file.Schema().Fields() {
			if field.Name() != columns[i].Name {
				t.Errorf("column %d is %s", i, field.Name())
			}
		}
		reader, skip := parquet.NewGenericReader[record](file), max(0, n-1000)
		got := make([]record, n-skip)
		if err := reader.SeekToRow(int64(skip)); err != nil {
			t.Fatal(err)
		}
		if read, err := reader.Read(got); read != len(got) {
			t.Fatalf("read %d rows: %v", read, err)
		}
		for i, r := range got {
			if !reflect.DeepEqual(r, want[(skip+i)%len(want)]) {
				t.Fatalf("row %d of %d differs", skip+i, n)
			}
		}
	}
}

func TestAligned(t *testing.T) {
	got := render(t, Aligned, []Column{
		{Name: "eta", Kind: FloatKind, Exact: true},
		{Name: "seed", Kind: IntKind, Hidden: true},
		{Name: "period_mean", Kind: FloatKind, Group: "period", Title: "mean", Error: "period_se"},
		{Name: "period_se", Kind: FloatKind},
		{Name: "period_max", Kind: IntKind, Group: "period", Title: "max"},
		{Name: "name", Kind: TextKind},
	}, [][]Value{
		{Float(0.123456), Int(1), Float(12.3456), Float(0.456), Int(80), Text("a\x1b")},
		{Float(1), Int(1), Float(43210.9).Marked('*'), Float(2999.6), Int(1234567).Marked('*'), Null},
		{Float(-1), Int(1), Float(4), Null, Int(4), Text("b")},
	}).String()
	const want = `          ------- period --------
     eta           mean      max   name
0.123456  12.35 ± 0.46        80   "a\x1b"
       1  43211 ± 3000*  1234567*  -
      -1      4                4   b
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestMisuseIsAnError(t *testing.T) {
	for name, w := range map[string]*Writer{
		"short row":     NewWriter(io.Discard, CSV, columns),
		"wrong kind":    NewWriter(io.Discard, CSV, columns[1:2]),
		"repeated name": NewWriter(io.Discard, CSV, []Column{columns[0], columns[0]}),
	} {
		if w.Write(Int(1)) == nil || w.Close() == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestCreateChoosesByExtension(t *testing.T) {
	dir := t.TempDir()
	for name, start := range map[string]string{"a.csv": "n,eta", "a.JSON": "[", "a.parquet": "PAR1"} {
		f, err := Create(filepath.Join(dir, name), columns)
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(f.Write(rows[0]...), f.Close()); err != nil {
			t.Fatal(err)
		}
		f.Discard()
		if data, _ := os.ReadFile(filepath.Join(dir, name)); !bytes.HasPrefix(data, []byte(start)) {
			t.Errorf("%s holds %q", name, data)
		}
	}
	if _, err := Create(filepath.Join(dir, "a.xlsx"), columns); !errors.Is(err, fault.ErrInput) {
		t.Errorf("unknown extension: %v", err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 3 {
		t.Errorf("the directory holds %v", entries)
	}
}

// BenchmarkRecords writes rows shaped like those of relax --records.
func BenchmarkRecords(b *testing.B) {
	row := []Value{Int(32), Float(0.34), Text("gaussian"), Float(0), Text("ising"), Text("parallel"), Text("keep"), Int(1),
		Int(0), Int(0), Int(0), Int(0), Bool(false)}
	columns := make([]Column, len(row))
	for i, v := range row {
		columns[i] = Column{Name: string(rune('a' + i)), Kind: v.kind}
	}
	for _, format := range []Format{CSV, JSON, Parquet} {
		b.Run(string(format), func(b *testing.B) {
			b.ReportAllocs()
			w := NewWriter(io.Discard, format, columns)
			for i := uint32(0); b.Loop(); i++ {
				row[8], row[10], row[11] = Int(i), Int(i*2654435761>>20), Int(i*2246822519>>22)
				_ = w.Write(row...)
			}
			if err := w.Close(); err != nil {
				b.Fatal(err)
			}
		})
	}
}
