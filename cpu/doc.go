// Package cpu is the back end for processors. It needs no cgo, and gives the same records as every other
// back end.
//
// [New] returns an ensemble.Backend that shares a job's runs among threads. It uses the widest vector
// instructions that the processor has, and no more threads than have memory for their networks. A job of
// which not even one run fits is refused before it starts.
//
// [Reference] returns a back end that follows the definitions, slowly. Use it to check the others.
package cpu
