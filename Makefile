PYTHON ?= $(shell for p in python3 python3.13 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e

.PHONY: run install test lint validation benchmarks pins

run: install
	$(BIN)/lineside demo

install: .venv/has-lineside

test: .venv/has-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

validation: .venv/has-benchmarks
	$(BIN)/python -m benchmarks.validation

benchmarks: .venv/has-benchmarks
	$(BIN)/python -m benchmarks.form
	$(BIN)/python -m benchmarks.net
	$(BIN)/python -m benchmarks.fleet
	$(BIN)/python -m benchmarks.release 1779170

pins: .venv/has-lint
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header \
		--no-annotate pyproject.toml -o constraints.txt

.venv/pyvenv.cfg:
	@test -n "$(PYTHON)" || { echo "Lineside needs Python 3.11 or later." >&2; exit 1; }
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/has-lineside: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) .
	@touch $@

.venv/has-%: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) ".[$*]"
	@touch $@ .venv/has-lineside
