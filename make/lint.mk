# Format and static checks. Each tool is installed on first use, at a fixed version.

GOLANGCI_VERSION := 2.15.0
CLANG_FORMAT_VERSION := 23.1.5
RUFF_VERSION := 0.17.8
MYPY_VERSION := 2.5.0

# Build tags to check besides the default build. Add to it, and give lint-go whatever the tag
# needs as prerequisites and exported variables.
LINT_TAGS +=

INSTALLED_GOLANGCI = $(firstword $(subst :, ,$(shell $(GO) env GOPATH)))/bin/golangci-lint
OWN_GOLANGCI := $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
GOLANGCI = $(if $(filter $(GOLANGCI_VERSION),$(shell "$(INSTALLED_GOLANGCI)" version --short 2>/dev/null)),$(INSTALLED_GOLANGCI),$(OWN_GOLANGCI))

LINT_VENV := $(TOOLS)/lint-$(CLANG_FORMAT_VERSION)-$(RUFF_VERSION)-$(MYPY_VERSION)

# bench/plain.c is the speed baseline, which stays as it is.
C_SOURCES = $(filter-out ./bench/plain.c,$(call sources,*.cu *.cuh *.c *.h *.cc *.cpp *.hpp))
PY_SOURCES = $(filter-out ./python/%,$(call sources,*.py))
PY_TYPED = $(filter-out $(call sources,test_*.py *_test.py conftest.py),$(PY_SOURCES))

.PHONY: lint lint-go lint-c lint-python lint-venv

lint: lint-go lint-c lint-python

lint-go:
	@test -x "$(GOLANGCI)" || GOBIN="$(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)" \
		$(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v$(GOLANGCI_VERSION)
	@GO="$(GO)" GOLANGCI="$(GOLANGCI)" LINT_TAGS="$(LINT_TAGS)" .ci/lint-go $(call sources,*.go go.mod)

lint-c: $(if $(C_SOURCES),lint-venv)
	$(if $(C_SOURCES),"$(LINT_VENV)/bin/clang-format" --dry-run --Werror $(C_SOURCES))

lint-python: $(if $(PY_SOURCES),lint-venv)
	$(if $(PY_SOURCES),"$(LINT_VENV)/bin/ruff" check --no-cache $(PY_SOURCES))
	$(if $(PY_SOURCES),"$(LINT_VENV)/bin/ruff" format --no-cache --check $(PY_SOURCES))
	$(if $(PY_TYPED),"$(LINT_VENV)/bin/mypy" --strict --ignore-missing-imports --cache-dir "$(TOOLS)/mypy" $(PY_TYPED))

lint-venv:
	@test -e "$(LINT_VENV)/ready" || { \
		$(PYTHON) -m venv --clear "$(LINT_VENV)" && \
		"$(LINT_VENV)/bin/python" -m pip install --quiet --disable-pip-version-check numpy \
			clang-format==$(CLANG_FORMAT_VERSION) ruff==$(RUFF_VERSION) mypy==$(MYPY_VERSION) && \
		touch "$(LINT_VENV)/ready"; }
