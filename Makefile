# Every target sets up what it needs in $(VENV). Only Python 3.11 or later, and make, are required.
PYTHON ?= python3
VENV ?= .venv
PYTEST_FLAGS ?= -n auto
BIN := $(VENV)/bin

.PHONY: demo test lint types floors format clean

demo: $(VENV)/.has-pdefs
	$(BIN)/pdefs check examples/ackermann.py
	$(BIN)/pdefs run examples/ackermann.py "ack(3, 11)"

test: $(VENV)/.has-tools
	$(BIN)/python -m pytest $(PYTEST_FLAGS)

lint: $(VENV)/.has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python .ci/as_installed.py imports

types: $(VENV)/.has-tools
	$(BIN)/python .ci/as_installed.py types

# The oldest allowed version of each dependency, in an environment of their own.
floors: | $(BIN)/pip
	$(PYTHON) -m venv --clear --without-pip $(VENV)/floors
	pins=$$($(PYTHON) .ci/floors.py) && $(BIN)/pip --python $(VENV)/floors/bin/python install --quiet --editable . pytest $$pins
	$(VENV)/floors/bin/python -m pytest tests/driver/test_dependencies.py

format: $(VENV)/.has-tools
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

clean:
	rm -rf $(VENV) build dist *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("pdefs needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

# pip compiles what it copies, but not an editable checkout, and start-up is much slower without bytecode.
$(VENV)/.has-pdefs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[native]'
	$(BIN)/python -m compileall -q pdefs cli obligations solver
	touch $@

$(VENV)/.has-tools: $(VENV)/.has-pdefs
	$(BIN)/pip install --quiet --editable '.[native,dev]'
	touch $@
