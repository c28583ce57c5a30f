// Package simd holds the vector kernels. Each has a portable twin in Go, which is also its
// definition, and generated assembly for AVX2 and AVX-512 that gives the same bits.
package simd

import (
	"os"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// Tier is an instruction set. The kernels are its methods.
type Tier int

// The tiers, slowest first.
const (
	Portable Tier = iota
	AVX2
	AVX512
)

var tierNames = []string{"portable", "avx2", "avx512"}

func (t Tier) String() string { return tierNames[t] }

// highest returns the best tier that this processor runs.
func highest() Tier {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2 || !x.HasFMA:
		return Portable
	case x.HasAVX512F && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL:
		return AVX512
	}
	return AVX2
}

// Tiers returns the tiers that this processor runs, slowest first.
func Tiers() []Tier { return []Tier{Portable, AVX2, AVX512}[:highest()+1] }

// Capped returns the best tier that this processor runs, up to the one named. An empty name
// stands for the environment variable GPUSIM_ISA, and for no cap if that is empty too.
func Capped(name string) (Tier, error) {
	source := "the instruction set"
	if name == "" {
		name, source = os.Getenv("GPUSIM_ISA"), "GPUSIM_ISA"
	}
	if name == "" {
		return highest(), nil
	}
	limit := slices.Index(tierNames, name)
	if limit < 0 {
		return Portable, fault.Input("%s is %q: use avx512, avx2 or portable", source, name)
	}
	return min(Tier(limit), highest()), nil
}
