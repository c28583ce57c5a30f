package slurm

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gpusim/gpusim/internal/store/runset"
)

// getenv reads variables that are written as on a command line.
func getenv(line string) func(string) string {
	return func(name string) string {
		_, rest, _ := strings.Cut(" "+line, " "+name+"=")
		value, _, _ := strings.Cut(rest, " ")
		return value
	}
}

func TestOnlyTheTasksGetGPUs(t *testing.T) {
	for _, c := range []struct {
		environment, options, tasks, merge string
		gpus                               int // 2 stands for several
	}{
		{"", "--qos=a", "--qos=a", "--qos=a", 0},
		{"", "--gres=gpu:a100:2,tmp:5G", "--gres=gpu:a100:2,tmp:5G", "--gres=tmp:5G", 2},
		{"", "--gres=gpu:1 --gres=tmp:5G", "--gres=gpu:1,tmp:5G", "--gres=tmp:5G", 1},
		{"", "--gres=gpu:2080ti", "--gres=gpu:2080ti", "", 1},
		{"", "--gres=gpu:a:1,gpu:b:1", "--gres=gpu:a:1,gpu:b:1", "", 2},
		{"", "--gres=gpu:1 --gpus-per-node=v100:4 --mem-per-gpu=1G", "--mem-per-gpu=1G --gpus-per-node=v100:4", "", 2},
		{"SBATCH_GPUS=2", "", "--gpus=2", "", 2},
		{"SBATCH_GPUS=2", "--gres=gpu:1", "--gres=gpu:1", "", 1},
		{"SBATCH_GRES=gpu:2,tmp:1", "--gres=gpu:0", "--gres=tmp:1", "--gres=tmp:1", 0},
		{"SBATCH_GRES=gpu:2,tmp:1", "--gres=none", "", "", 0},
	} {
		o := Divide(strings.Fields(c.options), getenv(c.environment))
		if strings.Join(o.Tasks, " ") != c.tasks || strings.Join(o.Merge, " ") != c.merge || o.AsksGPU != (c.gpus > 0) || o.AsksSeveral != (c.gpus > 1) {
			t.Errorf("%+v: got %+v", c, o)
		}
	}
}

func FuzzDivide(f *testing.F) {
	f.Add("gpu:a100:2,tmp:5G", "--gpus=1")
	f.Fuzz(func(t *testing.T, gres, option string) {
		if CheckOption(option) != nil {
			return
		}
		o := Divide([]string{option}, func(name string) string { return map[string]string{"SBATCH_GRES": gres}[name] })
		for _, option := range slices.Concat(o.Tasks, o.Merge) {
			if strings.ContainsAny(option, "\n\"\\") {
				t.Errorf("no #SBATCH line can hold %q", option)
			}
		}
		for _, option := range o.Merge {
			if list, ok := strings.CutPrefix(option, "--gres="); ok && strings.Contains(","+list, ",gpu:") {
				t.Errorf("the merge gets %s", option)
			}
		}
	})
}

func TestAJobHasNoGPUUnlessSlurmOrTheUserNamesOne(t *testing.T) {
	for line, want := range map[string]bool{
		"": false, "SLURM_JOB_ID=4": true, "SLURM_JOB_ID=4 CUDA_VISIBLE_DEVICES=": true,
		"SLURM_JOB_ID=4 CUDA_VISIBLE_DEVICES=0": false, "SLURM_JOB_ID=4 SLURM_JOB_GPUS=0": false, "SLURM_JOB_ID=4 SLURM_GPUS_ON_NODE=2": false,
	} {
		if got := JobHasNoGPU(getenv(line)); got != want {
			t.Errorf("%s: got %v", line, got)
		}
	}
}

func TestSbatchSeesOnlyTheDefaultsThatTheScriptLeavesOpen(t *testing.T) {
	kept := strings.Fields("PATH=/bin SBATCH_ACCOUNT=a SBATCH_MEM_BIND=local SLURM_CONF=c")
	hidden := strings.Fields(`SBATCH_PARTITION=p SBATCH_JOB_NAME=n SBATCH_TIMELIMIT=1 SBATCH_MEM_PER_CPU=1 SBATCH_QOS=q SBATCH_OUTPUT=o
		SBATCH_ERROR=e SBATCH_ARRAY_INX=1 SBATCH_WAIT=1 SBATCH_GPUS=1 SLURM_MEM_PER_NODE=9 SQUEUE_STATES=all SCANCEL_PARTITION=p`)
	options := strings.Fields("--partition=x --time=5 --mem=1G --qos=long")
	s := Study{Options: Options{Tasks: options, Merge: options}}
	for _, script := range []Script{s.TaskScript(new(Array)), s.MergeScript()} {
		if got := environmentFor(slices.Concat(hidden, kept), script.options); !slices.Equal(got, kept) {
			t.Errorf("%s: got %q", script.File, got)
		}
	}
}

func TestArraysHoldEachShardOnceBelowTheLimit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var shards runset.Set
		var want, got []int64
		for i := range int64(60) {
			if random.IntN(4) > 0 {
				shards.Add(i, 1)
				want = append(want, i)
			}
		}
		size := 1 + random.Int64N(70)
		for _, a := range Arrays(&shards, size) {
			for first, count := range a.Indices.Spans() {
				for i := first; i < min(first+count, size); i++ {
					got = append(got, a.Offset+i)
				}
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("arrays of %d hold %v, want %v", size, got, want)
		}
	}
}

func FuzzParseArraySize(f *testing.F) {
	for config, want := range map[string]int64{
		"": 1001, "MaxArraySize            = 40001\nMaxJobCount = 5\n": 40001,
		"MaxArraySize = 40001\nSchedulerParameters     = bf_continue,max_array_tasks=500,defer\n": 500,
	} {
		if f.Add(config); parseArraySize(config) != want {
			f.Errorf("%q gives %d", config, parseArraySize(config))
		}
	}
	f.Fuzz(func(t *testing.T, config string) {
		if size := parseArraySize(config); size < 0 || size == 0 && !strings.Contains(config, "MaxArraySize") {
			t.Errorf("got %d", size)
		}
	})
}
