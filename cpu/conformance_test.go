package cpu

import (
	"testing"

	"github.com/gpusim/gpusim/internal/engine/conformance"
	"github.com/gpusim/gpusim/internal/simd"
)

func TestConformance(t *testing.T) {
	t.Run("reference", func(t *testing.T) { conformance.Run(t, Reference()) })
	for _, tier := range simd.Tiers() {
		t.Run(tier.String(), func(t *testing.T) { conformance.Run(t, mustNew(t, Options{ISA: tier.String(), Threads: 3})) })
	}
}

func TestConformanceOfCourses(t *testing.T) {
	for _, tier := range simd.Tiers() {
		t.Run(tier.String(), func(t *testing.T) { conformance.RunCourses(t, mustNew(t, Options{ISA: tier.String(), Threads: 3})) })
	}
}
