package rundir

import (
	"context"
	"fmt"
	"strings"

	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// OpenShards opens directories that must be the finished shards of one study, each once.
// The error names those that are foreign, repeated, unfinished or missing.
func OpenShards(ctx context.Context, paths []string) ([]*Dir, error) {
	var dirs []*Dir
	for _, path := range paths {
		d, err := Open(path)
		if err != nil {
			return nil, err
		}
		dirs = append(dirs, d)
	}
	if problems := shardProblems(dirs); problems != nil {
		return nil, fault.Input("cannot merge: %s\nGive the directory of each shard once, and finish a shard by running its command again.", some(problems, "; "))
	}
	for _, d := range dirs {
		if err := d.verify(ctx); err != nil {
			return nil, err
		}
	}
	return dirs, nil
}

func shardProblems(dirs []*Dir) (problems []string) {
	usual := commonest(dirs)
	seen := map[int64]*Dir{}
	for _, d := range dirs {
		difference := d.Study.difference(usual.Study)
		if difference == "" && d.Shard.Count != usual.Shard.Count {
			difference = fmt.Sprintf("it is %s, not one of %d shards", describe(d.Shard), usual.Shard.Count)
		}
		switch earlier := seen[d.Shard.Index]; {
		case difference != "":
			problems = append(problems, fmt.Sprintf("%s is foreign (%s)", d.Path, difference))
			continue
		case earlier != nil:
			problems = append(problems, fmt.Sprintf("shard %v is repeated in %s and %s", d.Shard, earlier.Path, d.Path))
		case d.Extent != usual.Extent:
			problems = append(problems, fmt.Sprintf("shard %v in %s has %v, not %v", d.Shard, d.Path, d.Extent, usual.Extent))
		case !d.Intact():
			problems = append(problems, fmt.Sprintf("shard %v in %s is unfinished", d.Shard, d.Path))
		}
		seen[d.Shard.Index] = d
	}
	var missing runset.Set
	for i := range usual.Shard.Count {
		if seen[i] == nil {
			missing.Add(i, 1)
		}
	}
	switch spans := missing.Spans(); {
	case missing.Len() == 1:
		for index := range spans {
			problems = append([]string{fmt.Sprintf("shard %d/%d is missing", index, usual.Shard.Count)}, problems...)
		}
	case missing.Len() > 1:
		problems = append([]string{fmt.Sprintf("shards %s of %d are missing", some(missing.Ranges(), ", "), usual.Shard.Count)}, problems...)
	}
	return problems
}

// commonest returns the first directory of the kind that most are, so that the odd one is blamed.
func commonest(dirs []*Dir) *Dir {
	type kind struct {
		study  string
		shards int64
		extent Extent
	}
	kinds, votes := make([]kind, len(dirs)), map[kind]int{}
	for i, d := range dirs {
		kinds[i] = kind{d.Study.id(), d.Shard.Count, d.Extent}
		votes[kinds[i]]++
	}
	best := 0
	for i, k := range kinds {
		if votes[k] > votes[kinds[best]] {
			best = i
		}
	}
	return dirs[best]
}

// some joins as many items as suit a message.
func some(items []string, separator string) string {
	const most = 12
	if len(items) > most {
		return fmt.Sprintf("%s%sand %d more", strings.Join(items[:most], separator), separator, len(items)-most)
	}
	return strings.Join(items, separator)
}

// Import copies the journal of a finished shard.
func (w *Writer) Import(ctx context.Context, shard *Dir) error {
	for name, sum := range shard.Files {
		if strings.HasPrefix(name, JournalDir+"/") {
			if err := copyOnce(ctx, shard.File(name), w.File(name), sum); err != nil {
				return err
			}
		}
	}
	return nil
}
