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
		return nil, fault.Input("cannot merge: %v\nGive the directory of each shard once, and finish a shard by running its command again.", some(problems, "; "))
	}
	for _, d := range dirs {
		if err := d.verify(ctx); err != nil {
			return nil, err
		}
	}
	return dirs, nil
}

func shardProblems(dirs []*Dir) (problems []error) {
	usual := commonest(dirs)
	seen := map[int64]*Dir{}
	for _, d := range dirs {
		difference := d.Study.difference(usual.Study)
		if difference == nil && d.Shard.Count != usual.Shard.Count {
			difference = fmt.Errorf("it is %s, not one of %d shards", describe(d.Shard), usual.Shard.Count)
		}
		switch earlier := seen[d.Shard.Index]; {
		case difference != nil:
			problems = append(problems, fmt.Errorf("%s is foreign (%w)", d.Path, difference))
			continue
		case earlier != nil:
			problems = append(problems, fmt.Errorf("shard %v is repeated in %s and %s", d.Shard, earlier.Path, d.Path))
		case d.Extent != usual.Extent:
			problems = append(problems, fmt.Errorf("shard %v in %s has %w, not %w", d.Shard, d.Path, d.DescribeExtent(), usual.DescribeExtent()))
		case !d.Intact():
			problems = append(problems, fmt.Errorf("shard %v in %s is unfinished", d.Shard, d.Path))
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
			problems = append([]error{fmt.Errorf("shard %d/%d is missing", index, usual.Shard.Count)}, problems...)
		}
	case missing.Len() > 1:
		problems = append([]error{fmt.Errorf("shards %w of %d are missing", some(missing.Ranges(), ", "), usual.Shard.Count)}, problems...)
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

// some joins as many items as suit a message, and keeps the terms of those that are errors.
func some[T any](items []T, separator string) error {
	const most = 12
	var args []any
	for _, item := range items[:min(len(items), most)] {
		args = append(args, item)
	}
	if len(items) > most {
		args = append(args, fmt.Sprintf("and %d more", len(items)-most))
	}
	return fault.Errorf("%v"+strings.Repeat(separator+"%v", len(args)-1), args...)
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
