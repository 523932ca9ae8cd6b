PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

.PHONY: install demo test validate bench lint

install: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev,mpi,rts,wrf]"
	touch $@

demo: $(READY)
	$(BIN)/mpiexec -n 2 $(BIN)/cosim run demo --out runs/demo --overwrite

test: $(READY)
	$(BIN)/python -m pytest --numprocesses 2 --quiet

validate: $(READY)
	$(BIN)/python -m pytest --numprocesses 2 --quiet -m slow

bench: $(READY)
	$(BIN)/python benchmarks/members.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
