# Every target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
# The workers already fill the cores, and idle BLAS threads would spin against them.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo lab test test-slow test-lowest lint notebooks check-notebooks docs check-docs bench paper

demo: $(VENV)/.core
	$(BIN)/jaxant demo

lab: $(VENV)/.all
	$(BIN)/jaxant lab

test: $(VENV)/.dev
	$(PYTEST) tests -m "not slow"

test-slow: $(VENV)/.dev
	$(PYTEST) tests -m slow
	$(PYTEST) jaxant

# A few quick tests, which between them reach every dependency, on the lowest versions allowed.
test-lowest: $(LOWEST)/.installed
	OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/pytest -m "not slow" $$(grep -v '^#' .ci/lowest-tests.txt)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	$(BIN)/lint-imports

check-notebooks: $(VENV)/.dev
	$(BIN)/python notebooks/run.py

notebooks: $(VENV)/.dev
	$(BIN)/python notebooks/run.py --save

docs: $(VENV)/.dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

check-docs: $(VENV)/.dev
	$(BIN)/python docs/tools/run_examples.py

bench: $(VENV)/.peers
	$(BIN)/python paper/bench/run.py

paper: $(VENV)/.dev
	$(BIN)/python paper/build.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.all $(VENV)/.dev: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[$*]"
	touch $@

$(VENV)/.peers: paper/bench/peers.txt $(VENV)/.dev
	$(BIN)/python -m pip install --quiet -r $<
	touch $@

# Each lower bound in pyproject.toml becomes a pin.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	grep -oE '"[A-Za-z0-9-]+>=[0-9.]+"' $< | tr -d '"' | sed 's/>=/==/' > $(LOWEST)/pins.txt
	$(LOWEST)/bin/pip install --quiet --no-compile -c $(LOWEST)/pins.txt ".[geo,rf]" hypothesis pytest
	touch $@
