# Every target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The workers already fill the cores, and idle BLAS threads would spin against them.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo lab test test-slow lint notebooks check-notebooks bench paper

demo: $(VENV)/.core
	$(BIN)/jaxant demo

lab: $(VENV)/.all
	$(BIN)/jaxant lab

test: $(VENV)/.dev
	$(PYTEST) tests -m "not slow"

test-slow: $(VENV)/.dev
	$(PYTEST) tests -m slow
	$(PYTEST) jaxant

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright --pythonpath $(BIN)/python
	$(BIN)/lint-imports

check-notebooks: $(VENV)/.dev
	$(BIN)/python notebooks/run.py

notebooks: $(VENV)/.dev
	$(BIN)/python notebooks/run.py --save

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
