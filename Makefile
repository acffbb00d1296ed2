PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo app notebooks test test-slice lint

demo: $(VENV)/.has-core
	$(BIN)/bidlab demo

app: $(VENV)/.has-app
	$(BIN)/bidlab app

notebooks: $(VENV)/.has-notebooks
	$(BIN)/jupyter lab notebooks

# SLOW=1 adds the slow tests, and ALL=1 the exhaustive ones too.
test: $(VENV)/.has-dev
	$(BIN)/pytest -n 2 $(if $(ALL),,-m "not exhaustive$(if $(SLOW),, and not slow)")

# One slice of the exhaustive tests: by default the one that CI takes for this commit.
SLICE ?= $(shell echo $$((0x$$( (git rev-parse HEAD || echo 0) | cut -c1-6))))
test-slice: $(VENV)/.has-dev
	@echo "To repeat this slice of the exhaustive tests: make test-slice SLICE=$(SLICE)"
	$(BIN)/pytest -n 2 --slice $(SLICE)

# Deno comes from pip, and only this target uses it. `deno check` finds undefined names.
lint: DENO = DENO_NO_UPDATE_CHECK=1 $(BIN)/deno
lint: PAGES = experiments/web/pages lab/plots/web
lint: $(VENV)/.has-dev $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(DENO) fmt --check $(PAGES)
	$(DENO) lint $(PAGES)
	$(DENO) check --quiet $(PAGES)
	@echo 'Looking for lines over 100 columns, which the formatter leaves in strings and comments'
	@LC_ALL=C.UTF-8 grep -rnE '.{101}' $(PAGES); test $$? = 1

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("bidlab needs Python 3.11 or later. Name one: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	@echo "Installing into $(VENV). This can take a few minutes."
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter core,$*),,[$*])"
	@touch $@
