package rundir

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// The commands' tests cover the rest of the package.
func FuzzManifest(f *testing.F) {
	paths, _ := filepath.Glob("../../../testdata/runs/v1/*/" + ManifestFile)
	if paths == nil {
		f.Fatal("the sample directories are missing")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if _, parseErr := parseManifest(path, data); err != nil || parseErr != nil {
			f.Fatal(err, parseErr)
		}
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := parseManifest("manifest", data)
		if err != nil {
			if !errors.Is(err, fault.ErrInput) {
				t.Error(err)
			}
			return
		}
		written, _ := json.Marshal(m)
		if again, err := parseManifest("manifest", written); err != nil || again.Study.id() != m.Study.id() || again.Study.difference(m.Study) != nil {
			t.Errorf("the study changes when it is written and read: %v", err)
		}
	})
}
