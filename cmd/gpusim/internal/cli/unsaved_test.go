package cli

import (
	"bytes"
	"context"
	"io"
	"strings"
	"testing"
)

// impatient cancels a command as soon as it says anything.
type impatient struct {
	bytes.Buffer
	cancel func()
}

func (w *impatient) Write(p []byte) (int, error) {
	w.cancel()
	return w.Buffer.Write(p)
}

func TestLongWorkWithoutCheckpointsIsAnnounced(t *testing.T) {
	for line, want := range map[string]string{
		"census -n 8,30": "the census of a network is not saved part way",
		"recall -n 4000 --kappa 1 --load 0.4 --replicas 1": "training is not saved part way",
		"census -n 8":                         "is complete",
		"recall -n 64 --kappa 1 --replicas 1": "is complete",
	} {
		ctx, cancel := context.WithCancel(t.Context())
		said := &impatient{cancel: cancel}
		Run(ctx, append(strings.Fields(line), "--out", t.TempDir()), io.Discard, said)
		if first, _, _ := strings.Cut(said.String(), "\n"); !strings.Contains(first, want) {
			t.Errorf("%s first says %q; want %q", line, first, want)
		}
	}
}
