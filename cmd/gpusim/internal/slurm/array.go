package slurm

import (
	"context"
	"regexp"
	"strconv"

	"github.com/gpusim/gpusim/internal/store/runset"
	"github.com/gpusim/gpusim/internal/system/fault"
)

// DefaultArraySize is Slurm's own default for MaxArraySize, which bounds the indices of an array.
const DefaultArraySize = 1001

// An Array is one job array. The task with index i runs shard Offset + i.
type Array struct {
	Offset  int64
	Indices runset.Set
	Shards  runset.Set
}

// Arrays deals shards to as many arrays as it takes to keep their indices below size.
func Arrays(shards *runset.Set, size int64) (arrays []*Array) {
	for first, count := range shards.Spans() {
		for count > 0 {
			offset := first / size * size
			if len(arrays) == 0 || arrays[len(arrays)-1].Offset != offset {
				arrays = append(arrays, &Array{Offset: offset})
			}
			last, part := arrays[len(arrays)-1], min(count, offset+size-first)
			last.Indices.Add(first-offset, part)
			last.Shards.Add(first, part)
			first, count = first+part, count-part
		}
	}
	return arrays
}

// ArraySize asks the cluster how many tasks an array may have. It takes Slurm's default where
// scontrol does not say, which at worst makes sbatch refuse the array.
func ArraySize(ctx context.Context) (int64, error) {
	said, _ := run(ctx, "", nil, "scontrol", "show", "config")
	if size := parseArraySize(said); size > 0 {
		return size, ctx.Err()
	}
	return 0, fault.Input("this cluster allows no job arrays, as its MaxArraySize is 0; run each shard in a job of your own, with --shard")
}

var (
	maxArraySize  = regexp.MustCompile(`(?m)^MaxArraySize *= *(\d{1,9}) *$`)
	maxArrayTasks = regexp.MustCompile(`(?mi)^SchedulerParameters *=.*\bmax_array_tasks=([1-9]\d{0,8})\b`)
)

func parseArraySize(config string) int64 {
	number := func(pattern *regexp.Regexp, absent int64) int64 {
		if m := pattern.FindStringSubmatch(config); m != nil {
			absent, _ = strconv.ParseInt(m[1], 10, 64) // at most nine digits
		}
		return absent
	}
	size := number(maxArraySize, DefaultArraySize)
	return min(size, number(maxArrayTasks, size))
}
