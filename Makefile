PYTHON ?= python3
READY = .venv/.ready

.PHONY: demo test lint benchmarks

demo: $(READY)
	.venv/bin/chal programs/meeting.chal

test: $(READY)
	.venv/bin/python -m pytest -q -n 2

lint: $(READY)
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy

benchmarks: $(READY)
	.venv/bin/python -m benchmarks

$(READY): pyproject.toml
	test -x .venv/bin/python || $(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable ".[dev]"
	.venv/bin/python -m compileall -q chal
	touch $@
