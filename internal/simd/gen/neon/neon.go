// Package neon writes the arm64 assembly of package simd, for ARMv8.0.
//
// A routine takes the name and the signature of a kernel that the parent package declares. Kernels
// that have none here run their portable twins.
//
// Go's assembler lacks half of the vector arithmetic that is needed, so all of it is encoded here, and
// written as in Arm's manual, with the destination first. Scalar instructions, loads and stores are
// left to Go's assembler, and are in its order, with the destination last.
package neon

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
)

// routines maps a kernel's name to what writes its body, which ends with a.ret.
var routines = map[string]func(a *asm){}

// Kernels returns the names of the kernels that have a routine.
func Kernels() []string { return slices.Sorted(maps.Keys(routines)) }

// Has reports whether a kernel has a routine.
func Has(kernel string) bool { return routines[kernel] != nil }

// Assemble returns the text of a kernel's routine. The signature is written as in Go, after the name.
func Assemble(kernel, signature string) (string, error) {
	parsed, err := gotypes.ParseSignature("func" + signature)
	if err != nil {
		return "", err
	}
	a := &asm{signature: parsed, used: map[string]bool{}}
	routines[kernel](a)
	// A parameter that was added for the other tiers must not go unnoticed.
	params, _, _ := strings.Cut(signature[1:], ")")
	for param := range strings.SplitSeq(params, ",") {
		if name := strings.Fields(param)[0]; !a.used[name] {
			return "", fmt.Errorf("the NEON routine of %s ignores %s", kernel, name)
		}
	}
	return fmt.Sprintf("\n// func %sNEON%s\nTEXT ·%[1]sNEON(SB), NOSPLIT, $%[3]d-%d\n%s",
		kernel, signature, a.frame, parsed.Bytes(), &a.text), nil
}
