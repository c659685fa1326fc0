PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test lint bench figures

demo: $(READY)
	mkdir -p out
	$(BIN)/scatterkit run scenes/tempelis_dihedral.toml -o out/demo.nc --plot out/demo.png

test: $(READY)-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

lint: $(READY)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)-dev
	$(BIN)/python -m benchmarks

figures: $(READY)-dev
	UPDATE_FIGURES=1 $(BIN)/pytest -q tests/test_docs.py

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

$(READY)-dev: $(READY)
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[dev]" -e plugins/example
	touch $@
