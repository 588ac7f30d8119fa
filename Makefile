PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed .venv/.kernels

.PHONY: setup demo test lint

setup: $(READY)

demo: $(READY)
	$(BIN)/alns-crew solve example:town --time-limit 10

test: $(READY)
	$(BIN)/pytest --numprocesses 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# Numba's cache misses an edit to a kernel that is called from another file, so any such edit clears it.
.venv/.kernels: $(shell grep -rlE '@(kernel|inlined|in_place)|numba' --include='*.py' alns_crew) | .venv/.installed
	find alns_crew -name '*.nb[ci]' -delete
	touch $@
