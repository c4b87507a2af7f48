# `make demo` and `make test` need only Python 3.11 or later. Each makes .venv if it is missing.
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: install demo paper bench test lint test-slurm test-install test-bounds fuzz clean

demo: $(INSTALLED)
	$(BIN)/spliceweave run --samples config/samples.tsv --outdir results --cores $(CORES)

# For instance: make paper CONFIG="paper_scale=full paper_seed=2"
paper: $(INSTALLED)
	$(BIN)/snakemake paper --cores $(CORES) $(if $(CONFIG),--config $(CONFIG))

# For instance: make bench BENCH="--quick", or BENCH="annotation honesty --repeats 3"
bench: $(INSTALLED)
	@$(BIN)/python -m benchmarks $(BENCH)

install: $(INSTALLED)

$(INSTALLED): pyproject.toml envs/constraints.txt
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed: make PYTHON=/path/to/it"; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint envs/constraints.txt --editable '.[dev,cluster]'
	touch $@

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

# The checks below are too slow for every commit, or need more than a checkout.
test-slurm: $(INSTALLED)
	$(BIN)/pytest -m slurm

test-install: $(INSTALLED)
	$(BIN)/pytest -m install

# The flag is part of the cache's key, so every kernel is compiled anew.
test-bounds: $(INSTALLED)
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

fuzz: $(INSTALLED)
	$(BIN)/pip install --quiet atheris
	$(BIN)/python -m tests.fuzz -max_total_time=120

clean:
	rm -rf results .snakemake dist
