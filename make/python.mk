# make generate-python  python/gpusim/_commands.py, from the program's flags; make generate includes it
# make test-python      that file is fresh; pytest, ruff and mypy on the package; the tutorial runs
# make tutorial         run docs/tutorial.ipynb, and store its outputs
# make bench-python     what the package adds to the time of a command

PYTHON_WHEELS := numpy==2.4.6 pandas==3.1.2 pyarrow==27.0.0 tqdm==4.70.2 scipy==1.17.1 networkx==3.6.1 \
	pytest==9.2.0 nbclient==0.11.0 nbformat==5.11.1 ipykernel==7.4.0 matplotlib==3.11.2 hatchling==1.33.0 \
	pandas-stubs==3.1.2.261202 types-tqdm==4.70.0.20261217
PYTHON_VENV := $(TOOLS)/python-$(firstword $(shell echo $(PYTHON_WHEELS) | cksum))
# Run like this, the package finds bin/gpusim.
WITH_PACKAGE := PYTHONPATH="$(CURDIR)/python" "$(PYTHON_VENV)/bin/python"
SIGNATURES := python/gpusim/_commands.py

.PHONY: generate-python fresh-python test-python lint-package tutorial bench-python

$(PYTHON_VENV)/ready:
	$(PYTHON) -m venv --clear "$(@D)"
	"$(@D)/bin/python" -m pip install --quiet --disable-pip-version-check --no-compile $(PYTHON_WHEELS)
	touch "$@"

generate: generate-python

generate-python: bin/gpusim
	$(PYTHON) python/generate.py bin/gpusim >bin/commands.py
	mv bin/commands.py $(SIGNATURES)

fresh-python: bin/gpusim
	@$(PYTHON) python/generate.py bin/gpusim | diff -u $(SIGNATURES) - || \
		{ echo "$(SIGNATURES) differs from the program's flags: run make generate-python" >&2; exit 1; }

test: test-python

test-python: fresh-python lint-package $(PYTHON_VENV)/ready
	$(WITH_PACKAGE) -m pytest --quiet
	$(WITH_PACKAGE) python/run_notebook.py docs/tutorial.ipynb

# The package is checked against the types of its dependencies, so lint-python leaves it out.
lint: lint-package

lint-package: lint-venv $(PYTHON_VENV)/ready
	"$(LINT_VENV)/bin/ruff" check --no-cache python $(wildcard docs/*.ipynb)
	"$(LINT_VENV)/bin/ruff" format --no-cache --check python $(wildcard docs/*.ipynb)
	"$(LINT_VENV)/bin/mypy" --strict --python-executable "$(PYTHON_VENV)/bin/python" --cache-dir "$(TOOLS)/mypy-package" \
		python/gpusim python/*.py python/tests/typed_use.py

tutorial: bin/gpusim $(PYTHON_VENV)/ready
	$(WITH_PACKAGE) python/run_notebook.py docs/tutorial.ipynb --save

bench-python: bin/gpusim $(PYTHON_VENV)/ready
	@$(WITH_PACKAGE) python/overhead.py

dist: $(PYTHON_VENV)/ready
