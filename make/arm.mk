# make test-arm    the kernel tests, the golden records and a cross-check, on an emulated arm64 processor
# make bench-arm   instructions of the standard workloads on NEON and in portable Go
#
# Both need Linux with qemu-user. Neither says anything of time.

QEMU_ARM ?= qemu-aarch64
# The beginnings of the names of the cases to cross-check. ARM_CASES="''" takes them all, in some minutes.
ARM_CASES ?= size-1 size-3 size-6 ties wide uniform diluted hebb sparse-bernoulli starts recall evolve analog
ARM_GO := CGO_ENABLED=0 GOOS=linux GOARCH=arm64 $(GO)
# This model has nothing beyond ARMv8.0.
ARM_RUN := $(QEMU_ARM) -cpu cortex-a53

.PHONY: test-arm bench-arm bin/arm64/gpusim bin/arm64/instructions.so

ci: test-arm

bin/arm64/gpusim:
	@$(ARM_GO) build -o $@ ./cmd/gpusim

test-arm: bin/arm64/gpusim
	$(ARM_GO) test -exec '$(ARM_RUN)' ./internal/simd -short
	$(ARM_GO) test -exec '$(ARM_RUN)' ./cmd/gpusim/internal/cli -run TestGoldenRecords
	@set -e; for cases in $(ARM_CASES); do \
		echo "crosscheck --case $$cases"; \
		$(ARM_RUN) $< crosscheck --backend cpu --quiet --case "$$cases"; \
	done

# The plugin is written for qemu 7.2. Later versions may want a higher number for its interface.
QEMU_PLUGIN_VERSION ?= 1

bin/arm64/instructions.so: bench/instructions.c
	@mkdir -p $(@D)
	@$(CC) -O2 -shared -fPIC -DPLUGIN_VERSION=$(QEMU_PLUGIN_VERSION) $< -o $@

bench-arm: bin/arm64/instructions.so bin/arm64/gpusim
	@$(PYTHON) bench/instructions.py $(QEMU_ARM) $^ $(BENCH_FLAGS)
