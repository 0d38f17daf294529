PYTHON ?= python3
VENV ?= .venv
NEWEST ?= 3.13
TESTED := .[cluster,mesh,netcdf,sklearn]
PARALLEL := --numprocesses 2 --dist worksteal
SOLVERS := openfoam xfoil xvfb xauth xfonts-base lammps gmsh getdp
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed

.PHONY: demo test test-slow test-wheel test-solvers test-full test-versions lint docs benchmark benchmark-emulation benchmark-moving-fields peers bytecode install lock

demo: $(INSTALLED)
	test -e demo/study.toml || $(BIN)/simdouble init mold demo
	$(BIN)/simdouble run demo/study.toml
	$(BIN)/python demo/compare.py

test: bytecode
	$(BIN)/pytest $(PARALLEL)

test-slow: bytecode
	$(BIN)/pytest $(PARALLEL) -m "slow and not full"

test-wheel: $(INSTALLED)
	$(BIN)/pytest -m wheel

# Installs OpenFOAM, XFOIL, LAMMPS, Gmsh and GetDP from Debian, which needs root, and SWMM from PyPI.
test-solvers: $(INSTALLED)
	dpkg --status $(SOLVERS) >/dev/null 2>&1 || { apt-get update -qq && \
		DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(SOLVERS); }
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --group solvers
	CI=true $(BIN)/pytest -m solvers --capture=no

# Slurm's test needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
test-full: $(INSTALLED)
	$(BIN)/pytest $(PARALLEL) -m "not solvers"
	$(MAKE) test-solvers
	$(MAKE) test-versions

# Needs uv. The oldest dependencies that pyproject.toml allows, then the newest on the newest Python.
test-versions:
	rm -rf $(VENV)/oldest $(VENV)/newest
	uv venv --quiet --python 3.11 $(VENV)/oldest
	uv pip install --quiet --python $(VENV)/oldest --resolution lowest-direct --editable "$(TESTED)"
	uv venv --quiet --python $(NEWEST) $(VENV)/newest
	uv pip install --quiet --python $(VENV)/newest --editable "$(TESTED)"
	for age in oldest newest; do \
		uv pip install --quiet --python $(VENV)/$$age pip pytest pytest-xdist hypothesis jsonschema && \
		$(VENV)/$$age/bin/pytest $(PARALLEL) -W ignore::DeprecationWarning || exit 1; \
	done

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual and the API reference, as a static site that opens at site/index.html.
docs: $(INSTALLED)
	rm -rf site
	$(BIN)/sphinx-build --quiet --fail-on-warning docs site

benchmark: $(INSTALLED)
	$(BIN)/python -m benchmarks.mold
	$(BIN)/python -m benchmarks.running

benchmark-emulation: peers
	$(VENV)/mogp/bin/python -m benchmarks.emulation cache
	$(BIN)/python -m benchmarks.emulation cache
	$(BIN)/python -m benchmarks.emulation accuracy
	$(BIN)/python -m benchmarks.emulation speed

benchmark-moving-fields: $(INSTALLED)
	$(BIN)/pip install --quiet "pip>=25.1"
	$(PYTHON) -m venv $(VENV)/elastic
	$(BIN)/pip --python $(VENV)/elastic install --quiet --group peers-elastic
	$(VENV)/elastic/bin/python -m benchmarks.moving_fields.elastic
	$(BIN)/python -m benchmarks.moving_fields

# pip reads dependency groups from 25.1 on.
peers: $(INSTALLED)
	$(BIN)/pip install --quiet "pip>=25.1"
	$(BIN)/pip install --quiet --group peers --constraint requirements.lock
	$(PYTHON) -m venv $(VENV)/mogp
	$(BIN)/pip --python $(VENV)/mogp install --quiet --group peers-mogp

# The tests start hundreds of processes, which would each compile the source again if Python is set
# not to write bytecode.
bytecode: $(INSTALLED)
	$(BIN)/python -m compileall -q adapters emulator orchestrator

install: $(INSTALLED)

$(INSTALLED): pyproject.toml requirements.lock
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

# Needs uv.
lock:
	uv pip compile pyproject.toml --group dev --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make lock" --quiet --output-file requirements.lock
