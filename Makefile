PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint validate bench

demo: .venv/installed
	$(BIN)/teletraffic compare toll17 --load 1.4 --seed 1 --plot demo.png

test: .venv/installed
	$(BIN)/pytest -q -n auto --maxprocesses 4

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
