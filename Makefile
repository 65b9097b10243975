PYTHON ?= python3
# The newest Python for which every test dependency has a wheel.
NEWEST_PYTHON ?= python3.14
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
JOBS ?= 2
TESTS ?= tests
PARTS ?= agents evaluation policies rules

.PHONY: demo test train lint site verify test-heavy test-lowest test-newest mutants

demo: .venv/core.installed
	$(BIN)/truckload evaluate nearest insertion reassignment reoptimize-noon reoptimize-twice --seeds 0:6 --jobs $(JOBS)

test: .venv/test.installed
	$(BIN)/pytest --numprocesses $(JOBS) --dist worksteal $(TESTS)

train: .venv/agents.installed
	$(BIN)/truckload train quick

lint: .venv/test.installed .venv/lint.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

site: .venv/site.installed
	$(BIN)/python scripts/build_site.py

# The targets below take too long for CI.

verify: .venv/core.installed
	$(BIN)/truckload verify leaderboard --jobs $(JOBS)

test-heavy: .venv/heavy.installed
	$(BIN)/pytest -m heavy $(TESTS)

test-lowest: build/lowest/installed
	build/lowest/bin/pytest --numprocesses $(JOBS) --dist worksteal $(TESTS)

test-newest: build/newest/installed
	build/newest/bin/pytest --numprocesses $(JOBS) --dist worksteal $(TESTS)

mutants: .venv/test.installed .venv/mutation.installed
	for part in $(PARTS); do $(BIN)/python scripts/mutate.py $$part $(MUTANTS) --jobs $(JOBS) || exit; done

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/core.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) ".[$*]"
	touch $@

build/lowest/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(PYTHON) scripts/lowest_versions.py > $(@D)/lowest.txt
	$(@D)/bin/pip install --quiet --no-compile --constraint $(@D)/lowest.txt --editable ".[test]"
	touch $@

build/newest/installed: pyproject.toml constraints.txt
	@command -v $(NEWEST_PYTHON) > /dev/null || { echo "There is no $(NEWEST_PYTHON): install it, or give its path as NEWEST_PYTHON." >&2; exit 1; }
	$(NEWEST_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --no-compile --constraint constraints.txt --editable ".[test]"
	touch $@
