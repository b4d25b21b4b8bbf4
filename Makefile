# Each target sets up what it needs; see tools/in_env.py.
PYTHON ?= python3
SCENARIO ?= fixed_wing
IN_ENV = $(PYTHON) tools/in_env.py

.PHONY: demo test lint

demo:
	@$(IN_ENV) demo -m cavf_guidance demo "$(SCENARIO)" $(ARGS)

test:
	@$(IN_ENV) test -m pytest -n auto --maxprocesses 8 --dist worksteal $(ARGS)

lint:
	@$(IN_ENV) test -m ruff check .
	@$(IN_ENV) test -m ruff format --check --config 'format.exclude = ["*.md"]' .
	@$(IN_ENV) test -m mypy
