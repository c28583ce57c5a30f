package journal

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// FuzzCheckpoints gives its frames right checksums, so that it reaches what lies behind them.
func FuzzCheckpoints(f *testing.F) {
	f.Add([]byte(`{"study":"s","cell":1,"count":1}`), []byte("\x07\x00\x00\x00\x00\x00\x00\x00part"), []byte{})
	f.Add([]byte(`{"count":2}`), []byte("short"), []byte("tail"))
	f.Fuzz(func(t *testing.T, header, point, tail []byte) {
		h, points, ok := parseCheckpoints(append(appendFrame(appendFrame(nil, header), point), tail...))
		if !ok {
			return
		}
		file := checkpointFile{filepath.Join(t.TempDir(), "again"), h}
		check(t, file.write(points))
		data, err := os.ReadFile(file.path)
		check(t, err)
		if _, again, ok := parseCheckpoints(data); !ok || !maps.EqualFunc(again, points, slices.Equal) {
			t.Errorf("%v came back as %v", points, again)
		}
	})
}
