# make test-avx512 runs Go tests on an AVX-512 processor emulated by Bochs. It needs Debian on
# x86-64 with binutils, and unpacks the rest under $(TOOLS) on first use.

# Packages, and flags as for go test.
AVX512_PKGS ?= ./internal/simd
AVX512_FLAGS ?= -short
# Files and directories of the module that the tests read, besides each package's own testdata.
AVX512_DATA ?=
# Seconds after which the guest counts as hung.
AVX512_TIMEOUT ?= 600
# A processor model of Bochs.
AVX512_CPU ?= tigerlake

EMULATE := $(abspath $(dir $(lastword $(MAKEFILE_LIST)))../internal/simd/emulate)

.PHONY: test-avx512

test-avx512:
	@"$(EMULATE)/setup.sh" "$(abspath $(TOOLS))/bochs"
	@GO="$(GO)" AVX512_PKGS="$(AVX512_PKGS)" AVX512_DATA="$(AVX512_DATA)" \
		AVX512_TIMEOUT="$(AVX512_TIMEOUT)" AVX512_CPU="$(AVX512_CPU)" \
		"$(EMULATE)/run.sh" "$(abspath $(TOOLS))/bochs" $(value AVX512_FLAGS)
