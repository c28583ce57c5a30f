package slurm

import (
	"slices"
	"strings"
)

// JobHasNoGPU reports whether this process is in a job to which Slurm gave no GPU. Slurm then unsets
// CUDA_VISIBLE_DEVICES, so unless control groups hide them, the driver shows other jobs' devices.
func JobHasNoGPU(getenv func(string) string) bool {
	signs := []string{"CUDA_VISIBLE_DEVICES", "SLURM_JOB_GPUS", "SLURM_STEP_GPUS", "SLURM_GPUS_ON_NODE"}
	return getenv("SLURM_JOB_ID") != "" && !slices.ContainsFunc(signs, func(name string) bool { return getenv(name) != "" })
}

var (
	// gpuRequests are the options besides --gres that ask for GPUs, each with a list of [type:]count.
	gpuRequests = []string{"--gpus", "--gpus-per-node", "--gpus-per-socket", "--gpus-per-task"}
	// gpuDetails mean something only to a job that has GPUs.
	gpuDetails = []string{"--cpus-per-gpu", "--gpu-bind", "--gpu-freq", "--gres-flags", "--mem-per-gpu", "--ntasks-per-gpu"}
	// gpuResources are the names in --gres of GPUs and of parts of them.
	gpuResources = []string{"gpu", "mps", "shard"}
	// divided are the options whose defaults Divide reads from the environment. sbatch itself must
	// not see those, or the merge would get them too.
	divided = []string{"--gres", "--gpus", "--gpus-per-node", "--gpus-per-task", "--gpu-bind", "--gpu-freq", "--gres-flags"}
)

// Options are the options for sbatch of a study's jobs, of which only the tasks get GPUs.
type Options struct {
	Tasks, Merge []string
	// AsksGPU says that each task asks for a GPU, and AsksSeveral that it asks for more than one.
	AsksGPU, AsksSeveral bool
}

// Divide shares out options that have passed CheckOption. The last request for GPUs replaces earlier
// ones, whichever options make them, and those in the environment. The other resources in --gres
// are kept apart from it, as a second --gres would replace all of the first.
func Divide(options []string, getenv func(string) string) (o Options) {
	var defaults, gpus, others []string
	for _, name := range divided {
		if value := getenv(variableOf(name)); value != "" && CheckOption(name+"="+value) == nil {
			defaults = append(defaults, name+"="+value)
		}
	}
	request := "" // the option of which gpus is the list
	for _, option := range slices.Concat(defaults, options) {
		switch name, value, _ := strings.Cut(option, "="); {
		case option == "--gres=none":
			gpus, others = nil, nil
		case name == "--gres":
			asked, rest := splitGres(value)
			if asked != nil {
				request, gpus = name, asked
			}
			if rest != nil {
				others = rest
			}
		case slices.Contains(gpuRequests, name):
			request, gpus = name, strings.Split(value, ",")
		case slices.Contains(gpuDetails, name):
			o.Tasks = append(o.Tasks, option)
		default:
			o.Tasks, o.Merge = append(o.Tasks, option), append(o.Merge, option)
		}
	}
	gpus = slices.DeleteFunc(gpus, func(entry string) bool { return countOf(entry) == "0" })
	o.AsksGPU = len(gpus) > 0
	o.AsksSeveral = len(gpus) > 1 || o.AsksGPU && countOf(gpus[0]) != "1"
	o.Merge = appendList(o.Merge, "--gres", others)
	if request == "--gres" {
		gpus, others = nil, slices.Concat(gpus, others)
	}
	o.Tasks = appendList(appendList(o.Tasks, request, gpus), "--gres", others)
	return o
}

// splitGres parts a list of name[[:type]:count].
func splitGres(list string) (gpus, others []string) {
	for entry := range strings.SplitSeq(list, ",") {
		if name, _, _ := strings.Cut(entry, ":"); slices.Contains(gpuResources, name) {
			gpus = append(gpus, entry)
		} else {
			others = append(others, entry)
		}
	}
	return gpus, others
}

// countOf returns an entry's count, which is 1 if it is left out. A type may begin with digits.
func countOf(entry string) string {
	if last := entry[strings.LastIndex(entry, ":")+1:]; last != "" && strings.Trim(last, "0123456789") == "" {
		return last
	}
	return "1"
}

func appendList(options []string, name string, list []string) []string {
	if len(list) == 0 {
		return options
	}
	return append(options, name+"="+strings.Join(list, ","))
}
