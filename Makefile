PYTHON ?= python3
DATA ?= ../shared
BIN = .venv/bin
NODE_BIN = frontend/node_modules/.bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test types lint bench bench-quick

run: .venv/installed
	$(BIN)/lodeplan serve $(ARGS)

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

types: .venv/installed-dev frontend/node_modules/installed
	$(BIN)/python -m tests.frontend.openapi \
	  | $(NODE_BIN)/openapi-typescript --default-non-nullable=false --output frontend/types/openapi.d.ts

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy --strict
	$(BIN)/check-jsonschema --builtin-schema vendor.compose-spec docker-compose.yml
	$(NODE_BIN)/biome ci --error-on-warnings
	node frontend/types/check.js frontend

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

frontend/node_modules/installed: frontend/package.json
	cd frontend && npm install --no-audit --no-fund --loglevel=error
	touch $@

$(BIN)/pip:
	@$(PYTHON) hatch_build.py || { echo 'To name another Python: make PYTHON=python3.12'; exit 1; }
	$(PYTHON) -m venv .venv
