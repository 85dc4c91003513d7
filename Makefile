PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint envs/requirements.txt
PYTEST := $(BIN)/pytest --quiet --numprocesses auto --maxprocesses 4 --dist loadgroup

.PHONY: all install test test-slow lint docs bench gallery lock

all: install
	$(BIN)/pass-sim run

install: .venv/installed

.venv/installed: pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pass-sim needs Python 3.11 or later: try make PYTHON=python3.11")'
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 14) or print("On Python 3.14 and later some packages must be compiled. If that fails, try make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	touch $@

.venv/%-tools: .venv/installed
	$(INSTALL) --editable '.[$*]'
	touch $@

test: .venv/test-tools
	$(PYTEST)

test-slow: .venv/test-tools
	$(PYTEST) -m slow

lint: .venv/test-tools .venv/lint-tools .venv/docs-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow examples
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/docs-tools
	$(BIN)/python docs/reference.py
	$(BIN)/mkdocs build

bench: install
	$(BIN)/python -m benchmarks

gallery: .venv/test-tools
	$(BIN)/python docs/remake_figures.py

# Pins the newest versions that pyproject.toml allows. Run it with the oldest supported Python.
lock:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	$(BIN)/python -m pip freeze --exclude-editable > envs/requirements.txt
