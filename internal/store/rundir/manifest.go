// Package rundir keeps run directories: a manifest that says what the study is, copies of its
// input files, the journal of its finished runs, and the tables that are made from that.
// docs/formats.md gives the format.
package rundir

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/store/table"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// Version is the format that this build writes, and the newest that it reads.
const Version = 1

const formatName = "gpusim run directory"

// The names in a directory.
const (
	ManifestFile = "manifest.json"
	SummaryFile  = "summary.csv"
	JournalDir   = "journal"
	inputsDir    = "inputs"
	reportFile   = "report.html"
	figuresDir   = "figures"
	lockFile     = ".lock"
)

// A Manifest describes a run directory.
type Manifest struct {
	Format  string `json:"format"`
	Version int    `json:"version"`

	// CommandLine is the latest command that worked here, as it was given. Arguments are the
	// command and those of its flags that decide the results, and repeat the whole study.
	CommandLine []string `json:"command_line"`
	Arguments   []string `json:"arguments"`
	// Build and Backend are those of the latest command. Each file of the journal names its own.
	Build   string `json:"build"`
	Backend string `json:"backend"`

	Extent
	Shard         runset.Shard     `json:"shard"`
	RecordsFormat table.Format     `json:"records_format"`
	Inputs        map[string]Input `json:"inputs,omitempty"` // by flag
	// NoTables marks a directory of the package study, which has no arguments beyond its command.
	NoTables bool `json:"no_tables,omitempty"`
	// SumsOnly marks a directory that keeps sums over runs, and no records. It then has no RecordsFormat.
	// Once records have been asked for, a directory keeps them for good.
	SumsOnly bool `json:"sums_only,omitempty"`

	// Finished is the extent that the tables last had, and Files holds the SHA-256 of each file
	// of that result. Files is empty while the tables are being replaced.
	Finished *Extent           `json:"finished,omitempty"`
	Files    map[string]string `json:"files,omitempty"`

	Study Study `json:"study"`
}

// A Study is what decides the records, and so can never change in a directory.
type Study struct {
	Command string `json:"command"`
	// Settings holds the flags outside the model, and each input file's digest, by flag.
	Settings map[string]string `json:"settings"`
	// Cells holds each cell's parameters other than files, by column.
	Cells []map[string]any `json:"cells"`
}

// An Extent is how much of a study is asked for. It may grow.
type Extent struct {
	// Replicas is that of the largest cell, and Runs counts those of all cells and shards.
	Replicas int64 `json:"replicas"`
	Runs     int64 `json:"runs"`
	MaxSteps int64 `json:"max_steps,omitempty"`
}

// DescribeExtent returns the extent as part of a message. It is an error so that its terms can be reworded.
func (e Extent) DescribeExtent() error {
	if e.MaxSteps == 0 {
		return fault.Errorf("{Replicas} %d", e.Replicas)
	}
	return fault.Errorf("{Replicas} %d {MaxSteps} %d", e.Replicas, e.MaxSteps)
}

// id is the digest by which a journal's files name their study.
func (s Study) id() string {
	text, _ := json.Marshal(s) // it holds only what JSON can
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:])
}

// difference says how a stored study differs from a wanted one, or is nil.
func (s Study) difference(wanted Study) error {
	if s.Command != wanted.Command {
		return fmt.Errorf("it is a %s, not a %s", table.Printable(s.Command), table.Printable(wanted.Command))
	}
	if d := entryDifference(s.Settings, wanted.Settings); d != nil {
		return d
	}
	for i := range min(len(s.Cells), len(wanted.Cells)) {
		if d := entryDifference(s.Cells[i], wanted.Cells[i]); d != nil && len(s.Cells) > 1 {
			return fmt.Errorf("in cell %d, %w", i+1, d)
		} else if d != nil {
			return d
		}
	}
	if len(s.Cells) != len(wanted.Cells) {
		return fmt.Errorf("its number of cells is %d, not %d", len(s.Cells), len(wanted.Cells))
	}
	return nil
}

func entryDifference[V any](stored, wanted map[string]V) error {
	text := func(m map[string]V, key string) string {
		if v, ok := m[key]; ok {
			return fmt.Sprint(v)
		}
		return "absent"
	}
	// A parameter that both have explains more than one that follows from it.
	var found error
	for _, key := range slices.Concat(slices.Sorted(maps.Keys(stored)), slices.Sorted(maps.Keys(wanted))) {
		was, now := text(stored, key), text(wanted, key)
		if was == now {
			continue
		}
		found = errors.New(table.Printable(fmt.Sprintf("its %s is %.60s, not %.60s", key, was, now)))
		if strings.HasPrefix(was, digestPrefix) && strings.HasPrefix(now, digestPrefix) {
			found = fault.Errorf("its %s file has other contents", fault.Term(table.Printable(key)))
			if strings.HasPrefix(now, was+" as ") || strings.HasPrefix(was, now+" as ") {
				found = fault.Errorf("its %s file was read by another convention", fault.Term(table.Printable(key)))
			}
		}
		if was != "absent" && now != "absent" {
			break
		}
	}
	return found
}

// Complete reports whether the tables hold all that was asked for.
func (m *Manifest) Complete() bool {
	return m.Finished != nil && *m.Finished == m.Extent && len(m.Files) > 0
}

// DecodeJSON is json.Unmarshal that keeps numbers as they are written, as Study.Cells needs.
func DecodeJSON(data []byte, into any) error {
	if !json.Valid(data) {
		return errors.New("it is not JSON")
	}
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	return d.Decode(into)
}

func parseManifest(path string, data []byte) (m Manifest, err error) {
	var head struct {
		Format  string
		Version int
	}
	// Windows tools add a byte-order mark, or save as UTF-16.
	if data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err == nil {
		err = DecodeJSON(data, &head)
	}
	switch {
	case err == nil && head.Version > Version:
		return m, fault.Input("%s has format version %d, and this gpusim reads up to version %d; use a newer gpusim", path, head.Version, Version)
	case err == nil && head.Format != formatName:
		return m, fault.Input("%s is not the manifest of a gpusim run; choose another directory", path)
	case err == nil:
		if err = DecodeJSON(data, &m); err == nil {
			err = m.check()
		}
	}
	if err != nil {
		return m, fault.Input("%s is damaged (%w); restore it, or choose another directory", path, err)
	}
	return m, nil
}

func (m *Manifest) check() error {
	switch {
	case m.Version < 1:
		return errors.New("it has no version")
	case len(m.Study.Cells) == 0 || len(m.Arguments) == 0 || m.Arguments[0] != m.Study.Command:
		return errors.New("it lacks the study or its arguments")
	case m.Replicas < 1 || m.Runs < 1 || m.MaxSteps < 0:
		return errors.New("its counts are out of range")
	case !m.SumsOnly && m.RecordsFormat != table.Parquet && m.RecordsFormat != table.CSV:
		return errors.New("its records_format is not known")
	case m.Shard.Check() != nil:
		return errors.New("its shard is out of range")
	}
	names := slices.Collect(maps.Keys(m.Files))
	for _, input := range m.Inputs {
		names = append(names, input.Copy)
	}
	for _, name := range names {
		if !filepath.IsLocal(name) {
			return fmt.Errorf("it names %q, which is outside the directory", name)
		}
	}
	return nil
}
