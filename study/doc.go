// Package study runs a sweep of jobs into a directory, where it can be stopped, resumed, extended,
// shared among machines and read back.
//
// # Cells and runs
//
// A study is a list of jobs of one kind, made by [Relax], [Recall] or [Census]. Each job is a cell,
// numbered from 0, such as one size of network. A cell consists of runs. Each run gives a record,
// and the records of a cell give its summary.
//
// A record depends on its job, replica and start alone. So it does not matter which process
// computed it, on which back end, or when: the summaries are those of one uninterrupted run, bit for bit.
//
// # The run directory
//
// [Study.Run] saves each record within a few seconds, and computes only those that the directory
// lacks. To resume after a cancelled context, a crash or a full disk, call it again with the same
// jobs. A directory has one writer at a time.
//
// A study may grow. With more Replicas only the new ones are computed, and with a greater MaxSteps
// only the runs that were censored. Any other change to the jobs is refused, and leaves the
// directory as it is. Jobs are compared field by field as they are written, so a default that is
// spelt out differs from one that is left zero. Tensors are compared by their entries.
//
// [Study.Read] gives the summaries and records again, and needs no back end and no lock.
//
// # Shards
//
// A [Shard] is a share of every cell's runs. Run each shard into a directory of its own, on any
// machine, and join them with [Study.Merge]. The result can be extended like any other.
//
// # The command line
//
// The gpusim command runs its studies with the same code, in the same format. It knows a study by
// its flags and input files, and adds tables and figures, so neither takes up the other's directories.
package study
