package journal

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"

	"github.com/gpusim/gpusim/internal/store/outfile"
)

// Rejected is added to the name of a file that readers are to pass over.
const Rejected = ".rejected"

// Reject takes out of the journal in dir each file of records or checkpoints whose header is suspect, so
// that its runs are missing. It only renames them. No writer may be open.
func Reject(dir string, suspect func(Header) bool) error {
	names, err := Files(dir)
	checkpoints, failure := filesEnding(dir, checkpointExtension)
	err = errors.Join(err, failure)
	for _, name := range append(names, checkpoints...) {
		path := filepath.Join(dir, name)
		data, failure := os.ReadFile(path)
		var h Header
		if failure == nil && json.Unmarshal(payloadOf(data), &h) == nil && suspect(h) {
			failure = os.Rename(path, path+Rejected)
		}
		err = errors.Join(err, failure)
	}
	outfile.SyncDir(dir)
	return err
}
