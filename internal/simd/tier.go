// Package simd holds the vector kernels. Each has a portable twin in Go, which is also its
// definition, and generated assembly for AVX2 and AVX-512 that gives the same bits. Most have
// assembly for NEON too, and on that tier the others run their twins.
package simd

import (
	"os"
	"runtime"
	"slices"

	"golang.org/x/sys/cpu"

	"github.com/gpusim/gpusim/internal/system/fault"
)

// Tier is an instruction set. The kernels are its methods.
type Tier int

// The tiers, by the width of their vectors. A method that pays only with kernels that NEON lacks is
// for the tiers from AVX2 on.
const (
	Portable Tier = iota
	NEON
	AVX2
	AVX512
)

var tierNames = []string{"portable", "neon", "avx2", "avx512"}

func (t Tier) String() string { return tierNames[t] }

// Tiers returns the tiers that this processor runs, slowest first.
func Tiers() []Tier {
	switch x := &cpu.X86; {
	case runtime.GOARCH == "arm64": // Go itself needs NEON there
		return []Tier{Portable, NEON}
	case !x.HasAVX2 || !x.HasBMI1 || !x.HasBMI2 || !x.HasFMA:
		return []Tier{Portable}
	case x.HasAVX512F && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL:
		return []Tier{Portable, AVX2, AVX512}
	}
	return []Tier{Portable, AVX2}
}

// UpTo returns the tiers of this processor that are no wider than t, slowest first.
func (t Tier) UpTo() []Tier {
	return slices.DeleteFunc(Tiers(), func(other Tier) bool { return other > t })
}

// Capped returns the best tier that this processor runs, up to the one named. An empty name
// stands for the environment variable GPUSIM_ISA, and for no cap if that is empty too.
func Capped(name string) (Tier, error) {
	source := "the instruction set"
	if name == "" {
		name, source = os.Getenv("GPUSIM_ISA"), "GPUSIM_ISA"
	}
	if name == "" {
		return slices.Max(Tiers()), nil
	}
	limit := slices.Index(tierNames, name)
	if limit < 0 {
		return Portable, fault.Input("%s is %q: use avx512, avx2, neon or portable", source, name)
	}
	return slices.Max(Tier(limit).UpTo()), nil
}
