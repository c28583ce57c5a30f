# make generate   rewrite the assembly of internal/simd from its generator

.PHONY: generate-simd check-simd

generate: generate-simd
ci: check-simd

generate-simd:
	cd internal/simd/gen && $(GO) run . ..

check-simd:
	@set -e; fresh=$$(mktemp -d); trap 'rm -rf "$$fresh"' EXIT; \
	(cd internal/simd/gen && $(GO) run . "$$fresh"); \
	for file in "$$fresh"/* $$(grep -l '^// Code generated' internal/simd/*.go) internal/simd/*.s; do \
		cmp "$$fresh/$${file##*/}" "internal/simd/$${file##*/}" || { echo "run make generate" >&2; exit 1; }; \
	done
