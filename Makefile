# Each target sets up the environment that it needs.
PYTHON ?= python3
BIN := .venv/bin

# A short test that reaches every dependency.
TOUR := tests/test_docs.py::test_the_tutorial tests/sweep/query/test_exports.py \
	tests/sweep/running/test_older_cubes.py tests/sweep/studies/sensitivity/test_study.py \
	tests/sweep/studies/test_optimization.py tests/sweep/files/test_tables.py \
	tests/sweep/demography/test_countries.py tests/engine/poland/test_model.py
OLDEST := import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*(each.replace(">=", "==") for each in project["dependencies"]), sep="\n")

.PHONY: run test test-oldest lint bench

run: .venv/installed
	$(BIN)/sweep run poland-fertility-paths

test: .venv/installed-for-tests
	$(BIN)/python -m pytest -n 3 --dist worksteal

test-oldest: .venv-oldest/installed
	.venv-oldest/bin/python -m pytest -n 2 $(TOUR)

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy
	$(BIN)/lint-imports

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(ONLY)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-for-tests: .venv/installed
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

.venv-bench/installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --editable . -r benchmarks/requirements.txt
	touch $@

.venv-oldest/installed: pyproject.toml
	$(PYTHON) -m venv .venv-oldest
	$(PYTHON) -c '$(OLDEST)' > .venv-oldest/requirements.txt
	.venv-oldest/bin/python -m pip install --quiet --editable . -r .venv-oldest/requirements.txt \
		hypothesis pytest pytest-xdist
	touch $@
