PYTHON := .venv/bin/python

.PHONY: test lint
test:
	$(PYTHON) -m pytest

lint:
	$(PYTHON) -m ruff check .
	$(PYTHON) -m mypy
