# make bench           gpusim beside bench/plain.c on the standard workloads
# make bench-scaling   threads, awkward sizes, other models, memory and start-up
# make bench-peers     gpusim beside NumPy, Numba, JAX, SciPy, pandas and BoolNet
# make bench-plot      docs/throughput.svg
#
# They print Markdown. BENCH_FLAGS='--threads 1 --seconds 3 --only n64' changes a run; see --help.

BENCH_FLAGS ?=
BENCH_BUILDS := bin/bench
BENCH_ARGUMENTS = bin/gpusim $(BENCH_BUILDS) $(BENCH_FLAGS)

.PHONY: bench-scaling bench-peers bench-plot bench-programs test-bench

# The flags in the header of plain.c. Only x86-64 compilers know the second line's.
ON_X86 := $(filter x86_64 amd64,$(shell uname -m))
PLAIN_FLAGS := -O3 -ffast-math -fopenmp -march=native \
	$(if $(ON_X86),-mprefer-vector-width=512)

$(BENCH_BUILDS)/plain: bench/plain.c
	@mkdir -p $(@D)
	@$(CC) $(PLAIN_FLAGS) $< -lm -o $@

# clang sometimes makes faster code of the same file, so its build stands beside the baseline.
CLANG ?= $(firstword $(shell command -v clang || ls -r /usr/bin/clang-[0-9]* 2>/dev/null))

$(BENCH_BUILDS)/plain-clang: bench/plain.c
	@mkdir -p $(@D)
	@$(CLANG) $(PLAIN_FLAGS) $(if $(ON_X86),-fveclib=libmvec) $< -lm -o $@ 2>$@.log || \
		echo "$(CLANG) could not build plain.c with OpenMP, so it is left out: see $@.log" >&2

bench-programs: bin/gpusim $(addprefix $(BENCH_BUILDS)/,plain $(if $(CLANG),plain-clang))

bench: bench-programs
	@$(PYTHON) bench/baseline.py $(BENCH_ARGUMENTS)

bench-scaling: bench-programs
	@$(PYTHON) bench/scaling.py $(BENCH_ARGUMENTS)

bench-plot: bench-programs
	@$(PYTHON) bench/throughput.py $(BENCH_ARGUMENTS)
	@$(GO) run ./cmd/gpusim/internal/bench/plot $(BENCH_BUILDS)/throughput.csv docs/throughput.svg

PEER_WHEELS := numpy==2.4.6 scipy==1.17.1 numba==0.68.1 jax==0.10.2 jaxlib==0.10.2 pandas==3.1.2
PEERS := $(TOOLS)/peers-$(firstword $(shell echo $(PEER_WHEELS) | cksum))

$(PEERS)/ready:
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile $(PEER_WHEELS)
	touch $@

bench-peers: bench-programs $(PEERS)/ready
	@$(GO) build -o $(BENCH_BUILDS)/readedges ./cmd/gpusim/internal/bench/readedges
	@$(PEERS)/bin/python bench/peers.py $(BENCH_ARGUMENTS)

test: test-bench

test-bench: bin/gpusim
	$(PYTHON) -m unittest discover -s bench
