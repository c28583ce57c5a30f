// Package gpu is the back end for NVIDIA devices. Its records are identical to the CPU's.
//
// A program reaches a device only if it is built with cgo and the tag cuda, and it then starts only where
// a driver and a device are present. In any other build [New] returns an error.
//
// # How a job runs
//
// A device holds thousands of runs at once, and makes their networks itself where it can. The host sends
// each run a command, such as "find the cycle" or "sum over it", and launches a kernel that works on all
// commands for a few milliseconds. It then collects the runs that have ended, and gives their places to
// new ones. Several devices take runs from one queue.
//
// # Checking a device
//
// Set Options.Verify to a back end from the package cpu, and a sample of each job is computed twice. A
// difference fails the job. Close the [Backend] to release its devices.
package gpu
