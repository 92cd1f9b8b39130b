PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt
# On every core, and without the libraries' own tests and the already compiled mypy. That is several times as fast as pip.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x '/(tests|mypyc?)/' .venv/lib api couplingdesk migrations models workers || true
PYTEST := $(BIN)/pytest --quiet --numprocesses auto --dist loadfile

.PHONY: install demo serve lint quick-tests test test-all reference bench soak

install: .venv/installed

demo: .venv/installed
	$(BIN)/couplingdesk demo $(ARGS)

serve: .venv/installed
	$(BIN)/couplingdesk serve $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	nice -n 19 $(BIN)/mypy
	nice -n 19 $(BIN)/lint-imports

quick-tests: .venv/installed-dev
	$(PYTEST) -m "not slow" $(ARGS)

# Needs no services, and no ../shared. The linters run beside the tests, in the moments that those leave idle.
test: .venv/installed-dev
	@$(MAKE) --no-print-directory --jobs 2 lint quick-tests

# Needs Chromium, and the server programs of PostgreSQL, Redis, PgBouncer and nginx.
test-all: lint
	$(PYTEST) $(ARGS)

# Writes docs/settings.md and docs/commands.md from the code.
reference: .venv/installed
	$(BIN)/python -m tools.reference

bench: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks $(ARGS)

# Needs the PostgreSQL and Redis server programs.
soak: .venv/installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.soak $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	@$(COMPILE)
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	@$(COMPILE)
	@touch .venv/installed $@
