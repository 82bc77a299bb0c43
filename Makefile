PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Idle BLAS threads spin, in each of the hundreds of processes that the tests start.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal
ARGS ?=
# Each of those would otherwise compile every module again.
unexport PYTHONDONTWRITEBYTECODE
# The folder of the MOM library, whose suite is left out without it.
MOM ?= instances/mom
# Likewise for the libraries with precedence, which are its subfolders.
PRECEDENCE ?= instances/precedence
# Likewise for TSPLIB's .atsp files.
ATSP ?= instances
WITH_RULES := salman cutting sop
SUITES ?= gtsplib baf shapes tsp pyvrp $(if $(wildcard $(ATSP)/*.atsp),atsp) $(if $(wildcard $(MOM)),mom) \
	$(if $(wildcard $(PRECEDENCE)),$(WITH_RULES)) large largest
# The last line of a stored table.
ORIGIN = printf '\nMade at commit %s on %s.\n' "$$(git describe --always)" \
	"$$($(BIN)/python -c 'from gtsp_bench.bench.machine import cpu; print(cpu())')"

.PHONY: run test quick coverage lint tables studies regress bench bench-calls bench-solver thresholds \
	bench-interfaces ablation restatements bounds clean

run: $(VENV)/.installed
	$(BIN)/gtsp-bench run --heuristic Ins_G --instances 10..217 $(ARGS)

# ARGS may leave one of the two passes without a test, which is pytest's exit code 5, but not both.
test: $(VENV)/.installed-dev
	$(PYTEST) -m "not kernels" $(ARGS); plain=$$?; \
	NUMBA_BOUNDSCHECK=1 $(PYTEST) -m kernels $(ARGS); checked=$$?; \
	case $$plain$$checked in 00|05|50) ;; *) exit 1;; esac

quick: $(VENV)/.installed-dev
	GTSP_BENCH_EXAMPLES=10 $(PYTEST) -m "not slow" $(ARGS)

# Compiled kernels do not show as covered.
coverage: $(VENV)/.installed-dev
	$(BIN)/pip install --quiet pytest-cov
	$(PYTEST) --cov gtsp_bench --cov-report term-missing:skip-covered $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

tables: $(VENV)/.installed
	$(BIN)/gtsp-bench tables --out results/paper $(ARGS)
	-git describe --always > results/paper/commit.txt

studies: $(VENV)/.installed-dev
	for study in combinations iterated; do \
		$(BIN)/gtsp-bench run --config studies/$$study --out build/studies/$$study $(ARGS) > /dev/null \
		&& $(BIN)/gtsp-bench report build/studies/$$study --config studies/$$study --format markdown \
			> build/studies/$$study.md && $(ORIGIN) >> build/studies/$$study.md || exit; done
	mkdir -p results/studies
	cp build/studies/*.md build/studies/combinations/front.png results/studies

regress: $(VENV)/.installed-dev
	$(BIN)/gtsp-bench regress $(ARGS)

bench: $(VENV)/.installed
	$(BIN)/python scripts/bench_kernels.py $(ARGS)

bench-calls: $(VENV)/.installed-dev
	$(BIN)/python scripts/bench_calls.py $(ARGS)

bench-interfaces: $(VENV)/.installed-dev
	$(BIN)/python scripts/bench_interfaces.py $(ARGS)

bench-solver: $(SUITES:%=bench-solver-%)

bench-solver-shapes: INSTANCES = --instances build/shapes
bench-solver-shapes: build/shapes
bench-solver-atsp: INSTANCES = --instances '$(ATSP)/*.atsp'
bench-solver-mom: INSTANCES = --instances '$(MOM)/[12][0-9][0-9][a-z]*.gtsp' \
	--best-known '$(MOM)/best_known.csv'
bench-solver-gtsplib bench-solver-baf bench-solver-mom: PUBLISHED = --published glns,glkh
bench-solver-salman bench-solver-cutting: ENDING = pcglns
bench-solver-sop: ENDING = sop
$(WITH_RULES:%=bench-solver-%): INSTANCES = --instances '$(PRECEDENCE)/$*/*.$(ENDING)*' \
	--best-known '$(PRECEDENCE)/best_known.csv'

# A suite resumes where it stopped. After a change to the code, delete its folder.
bench-solver-%: $(VENV)/.installed-dev
	$(BIN)/gtsp-bench run --config solver/$* $(INSTANCES) --out build/solver/$* $(ARGS)
	$(BIN)/gtsp-bench report build/solver/$* --config solver/$* $(PUBLISHED) --format markdown \
		> build/solver/$*.md
	$(ORIGIN) >> build/solver/$*.md
	mkdir -p results/solver
	cp build/solver/$*.md results/solver
	$(if $(filter gtsplib,$*),cp build/solver/$*/convergence.png results/solver)

build/shapes: | $(VENV)/.installed-dev
	for shape in 'scattered -m 50 --size 40' scattered 'scattered -m 400' warehouse robot strokes \
		coverage discs unstructured; do \
		$(BIN)/gtsp-bench generate $$shape --seed 2 -o "$@.part/$$(echo $$shape | tr -d ' ').gtsp" \
		|| exit; done
	mv $@.part $@

thresholds: $(VENV)/.installed
	$(BIN)/python scripts/bench_thresholds.py $(ARGS)
	@$(ORIGIN)

ablation: $(VENV)/.installed
	$(BIN)/python scripts/bench_ablation.py $(ARGS)

restatements: $(VENV)/.installed
	$(BIN)/python scripts/bench_restatements.py $(ARGS)

bounds: $(VENV)/.installed-dev
	$(BIN)/python scripts/prove_bounds.py --commit "$$(git describe --always)" $(ARGS)

# Compiled kernels are cached beside the source, and older ones are never read again.
clean:
	find gtsp_bench tests -name __pycache__ -prune -exec rm -r {} +

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

# Most of the tools' modules are never imported, and compiling them all would take a minute.
$(VENV)/.installed-dev: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --no-compile --editable ".[dev]"
	touch $@ $(VENV)/.installed
