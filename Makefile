PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/installed

.PHONY: demo test test-wheel test-full lint benchmark install lock

demo: $(INSTALLED)
	test -e demo/study.toml || $(BIN)/simdouble init mold demo
	$(BIN)/simdouble run demo/study.toml
	$(BIN)/python demo/compare.py

test: $(INSTALLED)
	$(BIN)/pytest

test-wheel: $(INSTALLED)
	$(BIN)/pytest -m wheel

test-full: $(INSTALLED)
	$(BIN)/pytest -m ""

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(INSTALLED)
	$(BIN)/python -m benchmarks.mold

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
