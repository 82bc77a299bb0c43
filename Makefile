PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ARGS ?=

.PHONY: run test lint tables regress bench bench-solver bounds clean

run: $(VENV)/.installed
	$(BIN)/gtsp-bench run --heuristic Ins_G --instances 10..217 $(ARGS)

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2 --dist worksteal -m "not kernels" $(ARGS)
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n 2 --dist worksteal -m kernels

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

tables: $(VENV)/.installed
	$(BIN)/gtsp-bench tables --out results $(ARGS)

regress: $(VENV)/.installed-dev
	$(BIN)/gtsp-bench regress $(ARGS)

bench: $(VENV)/.installed
	$(BIN)/python scripts/bench_kernels.py $(ARGS)

bench-solver: $(VENV)/.installed-dev
	$(BIN)/python scripts/bench_solver.py $(ARGS)

bounds: $(VENV)/.installed-dev
	$(BIN)/python scripts/prove_bounds.py $(ARGS)

# Compiled kernels are cached beside the source, and older ones are never read again.
clean:
	find gtsp_bench tests -name __pycache__ -prune -exec rm -r {} +

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.installed
