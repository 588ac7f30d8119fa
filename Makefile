PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed .venv/.kernels
COMPILE := import sys; from alns_crew.engine.registry import find_problem; from alns_crew import Config; \
	[find_problem(name).compile(Config.load(name, "depot-us") if name == "bus-drivers" else None) \
	for name in sys.argv[1:]]

.PHONY: setup kernels demo test lint docs reference

setup: $(READY)

demo: $(READY)
	$(BIN)/alns-crew solve example:town --time-limit 10

# Two processes compile two problems each, so that the test workers find every kernel in the cache.
kernels: $(READY)
	echo bus-drivers staff-cars dial-a-ride coach-drivers | xargs -n 2 -P 2 $(BIN)/python -c '$(COMPILE)'

test: kernels
	$(BIN)/pytest --numprocesses 2 --dist worksteal --durations 25

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.installed
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# The generated pages are committed, and a test says when they are out of date.
reference: .venv/.installed
	$(BIN)/python docs/reference/generate.py

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# Numba's cache misses an edit to a kernel that is called from another file, so any such edit clears it.
.venv/.kernels: $(shell grep -rlE '@(kernel|inlined|in_place)|numba' --include='*.py' alns_crew) | .venv/.installed
	find alns_crew -name '*.nb[ci]' -delete
	touch $@
