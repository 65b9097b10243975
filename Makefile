PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test train lint

demo: .venv/core.installed
	$(BIN)/truckload evaluate nearest insertion reassignment reoptimize-noon reoptimize-twice --seeds 0:6

test: .venv/test.installed
	$(BIN)/pytest --numprocesses 2 --dist worksteal

train: .venv/agents.installed
	$(BIN)/truckload train configs/training/quick.toml

lint: .venv/test.installed .venv/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) ".[$*]"
	touch $@
