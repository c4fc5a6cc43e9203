PYTHON ?= python3
BIN := .venv/bin
FOLDERS := cli core dashboards examples flows geodata models store

.PHONY: demo test lint docs

demo: .venv/installed
	test -f results/example/study.yaml || $(BIN)/trunkline init results/example
	$(BIN)/trunkline run results/example/study.yaml --out results

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

# mypy cannot follow the installed names back to the folders, so it reads a tree of links.
lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/tree/trunkline
	for folder in $(FOLDERS); do ln -sfn ../../../$$folder build/tree/trunkline/$$folder; done
	MYPYPATH=build/tree $(BIN)/mypy -p trunkline
	$(BIN)/lint-imports

docs: .venv/installed-dev
	$(BIN)/python docs/generate.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@ .venv/installed
