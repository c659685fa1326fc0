PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# The workers fill the cores, so threads of BLAS would only wait for each other.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-slow test-oldest lint bench docs figures

demo: $(READY)
	mkdir -p out
	$(BIN)/scatterkit run scenes/tempelis_dihedral.toml -o out/demo.nc --plot out/demo.png

test: $(READY)-dev
	$(BIN)/python -m compileall -q scatterkit plugins
	$(PYTEST) -m "not slow"

test-slow: $(READY)-dev
	$(PYTEST) -m slow

test-oldest: $(READY)
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --clear --python $(BIN)/python .venv/oldest
	$(BIN)/uv pip install --python .venv/oldest --resolution lowest-direct -e ".[test]" -e plugins/example
	.venv/oldest/bin/pytest -q -n auto --maxprocesses 4 --dist loadfile -W default

lint: $(READY)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)-dev
	$(BIN)/python -m benchmarks

docs: $(READY)-docs
	$(BIN)/sphinx-build -q -E -W --keep-going -d build/doctrees docs build/site
	@echo Open build/site/index.html

figures: $(READY)-dev
	$(BIN)/python docs/kinds.py
	$(BIN)/python docs/van.py
	$(BIN)/python docs/range.py
	$(BIN)/python docs/rook.py
	$(BIN)/python docs/street.py
	UPDATE_FIGURES=1 $(BIN)/pytest -q tests/test_docs.py
	$(BIN)/python -m validation optics

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

$(READY)-docs: $(READY)
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[docs]"
	touch $@

$(READY)-dev: $(READY)
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[dev]" -e plugins/example
	touch $@
