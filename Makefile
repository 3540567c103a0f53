# `make` sets up .venv and runs the paper's study. `make test` sets up and runs the tests.
# Pass options on with, for example: make ARGS="--config quick"
PYTHON ?= python3
RUN := .venv/bin/python -m
WORKFLOW := src/ptalike/workflow

.PHONY: study setup test test-slow lint docs reference pins

study: .venv/has-all
	@$(RUN) ptalike run $(ARGS)

setup: .venv/has-all

test: .venv/has-dev
	$(RUN) pytest -n auto --maxprocesses 4 --dist loadgroup $(ARGS)

test-slow: .venv/has-dev
	$(RUN) pytest -n auto --maxprocesses 4 --dist loadgroup -m slow $(ARGS)

lint: .venv/has-dev
	$(RUN) ruff check .
	$(RUN) ruff format --check .
	PATH="$$PWD/.venv/bin:$$PATH" $(RUN) snakefmt --check $(WORKFLOW)/Snakefile $(WORKFLOW)/rules
	$(RUN) mypy
	.venv/bin/lint-imports --no-cache --no-logo

docs: .venv/has-dev
	$(RUN) mkdocs build --strict

reference: .venv/has-dev
	.venv/bin/python tools/config_reference.py
	.venv/bin/python tools/signatures.py
	$(RUN) ptalike run --config quick --directory .venv/graph --rulegraph | dot -Tsvg > docs/images/rules.svg

pins: .venv/has-dev
	$(RUN) pip install --upgrade --upgrade-strategy eager --editable ".[dev]"
	{ head -n 1 constraints.txt; $(RUN) pip freeze --exclude-editable; } > .venv/pins
	mv .venv/pins constraints.txt

.venv/created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("ptalike needs Python 3.11 or later; name one with: make PYTHON=python3.11")'
	@$(PYTHON) -m venv .venv
	@touch $@

.venv/has-all .venv/has-dev: .venv/has-%: pyproject.toml constraints.txt | .venv/created
	@echo "Installing into .venv; the first time takes a few minutes."
	@$(RUN) pip install --disable-pip-version-check --quiet \
		--constraint constraints.txt --editable ".[$*]"
	@touch $@ .venv/has-all
