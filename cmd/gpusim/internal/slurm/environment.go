package slurm

import (
	"slices"
	"strings"
)

// sbatch lets environment variables override a script's options. Users and sites set them as
// defaults, so each is passed on unless the script says otherwise.

// variableOf returns the usual name of an option's variable.
func variableOf(option string) string {
	return "SBATCH_" + strings.ToUpper(strings.ReplaceAll(strings.TrimPrefix(option, "--"), "-", "_"))
}

var memoryVariables = []string{"SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU"}

// rivals are the other variables that override an option, or that sbatch refuses to combine with it.
var rivals = map[string][]string{
	"--clusters":      {"SLURM_CLUSTERS"},
	"--cpus-per-task": {"SBATCH_CPUS_PER_GPU"},
	"--hint":          {"SLURM_HINT"},
	"--mem":           memoryVariables,
	"--mem-per-cpu":   memoryVariables,
	"--mem-per-gpu":   memoryVariables,
	"--no-requeue":    {"SBATCH_REQUEUE"},
	"--output":        {"SBATCH_ERROR"},
	"--requeue":       {"SBATCH_NO_REQUEUE"},
	"--switches":      {"SBATCH_REQ_SWITCH", "SBATCH_WAIT4SWITCH"},
	"--time":          {"SBATCH_TIMELIMIT"},
}

// unwanted are never passed on.
var unwanted = []string{
	// The merge is no array, and submit cannot wait for the tasks before it submits the merge.
	"SBATCH_ARRAY_INX", "SBATCH_WAIT",
	// Where submit itself runs in a job, a task would take what is left of that job's allocation for its own.
	"SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_JOB_GPUS", "SLURM_STEP_GPUS", "SLURM_GPUS_ON_NODE",
}

// environmentFor returns what a command may see of an environment, if it is given a script with these options.
func environmentFor(environment, options []string) []string {
	hidden := slices.Clone(unwanted)
	for _, option := range slices.Concat(divided, options) {
		name, _, _ := strings.Cut(option, "=")
		hidden = append(append(hidden, variableOf(name)), rivals[name]...)
	}
	if !slices.ContainsFunc(options, func(option string) bool { return strings.HasPrefix(option, "--array=") }) {
		hidden = append(hidden, "SBATCH_CPUS_PER_GPU", "SBATCH_MEM_PER_GPU") // which the merge could not meet
	}
	return slices.DeleteFunc(slices.Clone(environment), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		// Defaults for squeue and scancel could hide jobs from them, or show finished ones.
		return slices.Contains(hidden, name) || strings.HasPrefix(name, "SQUEUE_") || strings.HasPrefix(name, "SCANCEL_")
	})
}
