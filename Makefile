PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo app notebooks test lint

demo: $(VENV)/.has-core
	$(BIN)/bidlab demo

app: $(VENV)/.has-app
	$(BIN)/bidlab app

notebooks: $(VENV)/.has-notebooks
	$(BIN)/jupyter lab notebooks

# SLOW=1 adds the slow tests, and ALL=1 the exhaustive ones too.
test: $(VENV)/.has-dev
	$(BIN)/pytest -n 2 $(if $(ALL),,-m "not exhaustive$(if $(SLOW),, and not slow)")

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
