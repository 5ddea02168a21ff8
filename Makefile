PYTHON ?= python3
DATA ?= ../shared
BIOME = @biomejs/biome@2.6.11
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test lint bench bench-quick

run: .venv/installed
	$(BIN)/lodeplan serve $(ARGS)

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml
	npx --yes $(BIOME) ci --error-on-warnings

bench: .venv/installed-dev
	$(INSTALL) --no-deps oreblocks==0.6.3 pymineflow==0.1.0 highspy
	$(BIN)/python benchmarks/run.py $(DATA) $(ARGS)

bench-quick: .venv/installed-dev
	$(BIN)/python benchmarks/quick.py $(DATA) $(ARGS)

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) --editable ".[dev]"
	touch $@ .venv/installed

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Lodeplan needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
