PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test lint installs soak bench fuzz programs

run: $(VENV)/.run  ## Open the dashboard. ARGS="cars.csv" passes arguments on.
	$(BIN)/lampscope $(ARGS)

test: programs  ## Every test, those in a browser too.
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: $(VENV)/.dev node_modules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=engine:dashboard $(BIN)/lint-imports
	npx biome check

installs: programs  ## The main job from a wheel, an sdist and a git URL, outside the checkout.
	PYTHONPATH=tests $(BIN)/python tests/tools/check_installs.py $(SOURCES)

soak: programs  ## Eight tabs and 1,000 gestures during running jobs.
	$(BIN)/pytest -o faulthandler_timeout=1800 tests/browser/soak.py

# Runs every script named, and then fails if any of them did. Those of projections/ are given DATA.
measure = @failed=""; for name in $(1); do \
		echo "== $$name"; \
		case $$name in projections/*) data="$(DATA)";; *) data="";; esac; \
		PYTHONPATH=tests:benchmarks $(BIN)/python benchmarks/$$name.py $${data:+"$$data"} \
			|| failed="$$failed $$name"; \
	done; [ -z "$$failed" ] || { echo "Failed:$$failed"; exit 1; }

BENCHMARKS ?= $(addprefix projections/,lamp ilamp_validation genetic evolutionary perceptual scores) \
	optimizers executors log autopilot search niching tables workspaces dashboard rotation
bench: $(VENV)/.bench programs  ## Every figure of docs/performance.md. DATA=folder names labelled CSV files.
	$(call measure,$(BENCHMARKS))

fuzz: $(VENV)/.dev  ## Five minutes on each parser.
	$(call measure,fuzz/tables fuzz/problems fuzz/workspaces)

programs: $(VENV)/.dev
	PYTHONPATH=tests $(BIN)/python tests/tools/get_programs.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "Lampscope needs Python 3.11 or newer: make PYTHON=python3.12 ..."; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	@touch $@ $(VENV)/.run

node_modules: package.json
	npm install --no-audit --no-fund
	@touch $@
