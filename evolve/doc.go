// Package evolve follows an ensemble for a fixed number of steps, and gives its means against time.
//
// A large network seldom closes a cycle in any time that one can wait, and one with a temperature has
// none. So [Run] seeks no cycle. It measures every run at the steps that the [Job] reports, and returns a
// curve of means and standard errors for each measurement:
//
//   - the flips, activity, overlap with the start, energy and Liapunov function, as in a trace;
//   - correlation_W, the overlap with the run's own state at a waiting step W;
//   - damage, the share of neurons in which the run differs from a twin that started near it;
//   - pattern_overlap, the overlap with the stored pattern from whose cue the run started.
//
// The runs are those that a back end relaxes under the same replica and start, and every back end gives
// the same bits. The summary is made of exact sums, so its memory does not grow with the number of runs.
// The package study adds sweeps, resuming and shards.
package evolve
