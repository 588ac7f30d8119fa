PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed .venv/.kernels
PROBLEMS := from alns_crew.engine.registry import problem_names; print(*problem_names())
# A contract needs further kernels, so a problem that takes one is compiled under it.
COMPILE := import sys; from alns_crew import Config; from alns_crew.engine import layers, registry; \
	name = sys.argv[1]; preset = "depot-us" if "depot-us" in layers.bundled("configs", name, ".yaml") else "default"; \
	registry.find_problem(name).compile(Config.load(name, preset))

.PHONY: setup kernels demo test lint docs reference

setup: $(READY)

demo: $(READY)
	$(BIN)/alns-crew plan example:riverside --depot Depot --time-limit 20

# Every installed problem is compiled, two at a time, so that the test workers find its kernels in the cache.
kernels: $(READY)
	$(BIN)/python -c '$(PROBLEMS)' | xargs -n 1 -P 2 $(BIN)/python -c '$(COMPILE)'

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
	$(BIN)/pip install --quiet $(PIP_FLAGS) --editable '.[dev]'
	touch $@

# Numba's cache misses an edit to a kernel that is called from another file, so any such edit clears it.
.venv/.kernels: $(shell grep -rlE '@(kernel|inlined|in_place)|numba' --include='*.py' alns_crew) | .venv/.installed
	find alns_crew -name '*.nb[ci]' -delete
	touch $@
