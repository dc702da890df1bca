PYTHON ?= python3
BIN = .venv/bin
PYTEST = $(BIN)/pytest -q -n auto --maxprocesses 4

.PHONY: demo test test-slow test-all test-lowest lint validate bench

demo: .venv/installed
	$(BIN)/teletraffic compare toll17 --load 1.4 --seed 1 --plot demo.png

test: .venv/installed
	$(PYTEST) -m "not slow"

test-slow: .venv/installed
	$(PYTEST) -m slow

test-all: test test-slow

# Every command once, on the oldest version of each library that we declare.
test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest.py > .venv-lowest/pins.txt
	.venv-lowest/bin/pip install -q -c .venv-lowest/pins.txt '.[cluster]' hypothesis pytest
	NUMBA_CACHE_DIR=.venv-lowest/kernels .venv-lowest/bin/pytest -q tests/test_smoke.py

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validate: .venv/peers
	$(BIN)/python -m validation

bench: .venv/peers
	$(BIN)/python -m benchmarks

.venv/peers: .venv/installed
	$(BIN)/pip install -q -e '.[bench]'
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e '.[test,lint]'
	touch $@
