package bench

import (
	"encoding/json"
	"io"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/gpusim/gpusim/internal/numeric/philox"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Saved is a row that gpusim bench --format json printed.
type Saved struct {
	Workload string  `json:"workload"`
	Backend  string  `json:"backend"`
	Machine  string  `json:"machine"`
	Threads  int     `json:"threads"`
	Replicas int64   `json:"replicas"`
	StepRate float64 `json:"steps_per_second"`
}

// ReadSaved returns the rows of a saved run by their workloads' names.
func ReadSaved(path string) (map[string]Saved, error) {
	const mostBytes = 1 << 20
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.Input("%v", err)
	}
	defer func() { _ = file.Close() }() // it was only read
	text, err := io.ReadAll(io.LimitReader(file, mostBytes))
	if err != nil {
		return nil, fault.Input("%v", err)
	}
	saved, ok := parseSaved(text)
	if !ok {
		return nil, fault.Input("%s is not a saved benchmark: make one with gpusim bench --format json", path)
	}
	return saved, nil
}

func parseSaved(text []byte) (saved map[string]Saved, ok bool) {
	var rows []Saved
	// PowerShell redirects output with a byte-order mark, and often as UTF-16.
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	if err != nil || json.Unmarshal(text, &rows) != nil {
		return nil, false
	}
	saved = map[string]Saved{}
	for _, row := range rows {
		if _, twice := saved[row.Workload]; twice || row.Replicas < 1 || row.Replicas > philox.MaxReplicas || row.StepRate <= 0 {
			return nil, false
		}
		saved[row.Workload] = row
	}
	return saved, len(saved) > 0
}
