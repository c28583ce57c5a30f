package cli

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// runShards runs each of some shards into a directory of its own, and returns those.
func runShards(t *testing.T, root, line string, count int) (dirs []string) {
	t.Helper()
	for i := range count {
		dirs = append(dirs, filepath.Join(root, fmt.Sprint("part", i)))
		keep(t, dirs[i], fmt.Sprintf("%s --shard %d/%d", line, i, count))
	}
	return dirs
}

func TestMergeGivesTheUnshardedResult(t *testing.T) {
	for _, line := range studies {
		root, merged := t.TempDir(), t.TempDir()
		for _, line := range []string{line, line + " --replicas " + fmt.Sprint(replicasOf(line)+3)} {
			parts := runShards(t, root, line, 3)
			before, whole := contents(t, root), t.TempDir()
			slices.Reverse(parts)
			if got, want := mustRun(t, "merge --out "+merged, parts...), mustRun(t, line, "--out", whole); got != want {
				t.Errorf("%s: merge prints\n%s\nfor\n%s", line, got, want)
			}
			wantSameTables(t, merged, whole)
			if keep(t, merged, line) != 0 || !maps.Equal(before, contents(t, root)) {
				t.Errorf("%s: the merged directory lacks runs, or the shards were changed", line)
			}
		}
	}
}

func TestShardsWithoutADirectoryShareOutTheRecords(t *testing.T) {
	for _, line := range studies {
		records := func(flags string) []string {
			return slices.Collect(strings.Lines(mustRun(t, line+" --records - "+flags)))[1:]
		}
		whole := records("")
		var joined []string
		for i := range 4 {
			share := records(fmt.Sprintf("--shard %d/4", i))
			if !slices.IsSortedFunc(share, func(a, b string) int { return slices.Index(whole, a) - slices.Index(whole, b) }) {
				t.Errorf("%s: shard %d is out of order", line, i)
			}
			joined = append(joined, share...)
		}
		if slices.Sort(joined); !slices.Equal(joined, slices.Sorted(slices.Values(whole))) {
			t.Errorf("%s: the shards have %d records, and the whole %d", line, len(joined), len(whole))
		}
	}
}

func TestMergeNeedsNoInputFiles(t *testing.T) {
	edges := tempFile(t, "net.txt", "a b 1\nb c -2\nc a 1\nc b 3\n")
	line, merged := "relax --starts 40 --observe energy --edges "+edges, t.TempDir()
	parts, whole := runShards(t, t.TempDir(), line, 2), fresh(t, line)
	succeed(t, os.Remove(edges))
	mustRun(t, "merge --out "+merged, parts...)
	wantSameTables(t, merged, whole)
}

func TestMergeNamesTheShardsAtFault(t *testing.T) {
	const line = "relax -n 8 --replicas 40"
	p, out := runShards(t, t.TempDir(), line, 4), t.TempDir()
	foreign, fifth := fresh(t, line+" --seed 2 --shard 3/4"), fresh(t, line+" --shard 3/5")
	longer, unfinished := fresh(t, line+" --replicas 50 --shard 3/4"), fresh(t, line+" --shard 3/4")
	succeed(t, os.Remove(journalFiles(t, unfinished)[0]))
	for want, dirs := range map[string][]string{
		"shard 2/4 is missing":                            {p[0], p[1], p[3]},
		"shards 0, 2-3 of 4 are missing":                  {p[1]},
		"shard 1/4 is repeated":                           {p[0], p[1], p[1], p[2], p[3]},
		foreign + " is foreign (its seed is 2, not 1)":    {foreign, p[0], p[1], p[2]},
		fifth + " is foreign (it is shard 3/5":            {p[0], p[1], p[2], p[3], fifth},
		"shard 3/4 in " + longer + " has --replicas 50":   {p[0], p[1], p[2], longer},
		"shard 3/4 in " + unfinished + " is unfinished":   {p[0], p[1], p[2], unfinished},
		filepath.Dir(foreign) + " is not a run directory": {p[0], filepath.Dir(foreign)},
		"the directory of each shard":                     nil,
	} {
		wantRefusal(t, out, want, "merge", dirs...)
	}
	wantRefusal(t, p[0], "holds shard 0/4, not a whole study", "merge", p...)
	wantRefusal(t, fresh(t, line+" --eta 1"), "another study", "merge", p...)
	succeed(t, os.Truncate(journalFiles(t, p[2])[0], 10))
	wantRefusal(t, out, "is damaged", "merge", p...)
}
