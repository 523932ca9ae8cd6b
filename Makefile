PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
PEERS_READY := .venv-peers/installed

.PHONY: install demo test validate oldest bench lint docs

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

# The tests, on the oldest version of each dependency that pyproject.toml admits.
oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet uv build hatchling pytest pytest-xdist
	.venv-oldest/bin/uv pip install --quiet --python .venv-oldest --resolution lowest-direct \
		--editable ".[mpi,rts,wrf]"
	.venv-oldest/bin/python -m pytest --numprocesses 2 --quiet

$(PEERS_READY): benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet --requirement $<
	touch $@

# ONLY takes names and flags: make bench ONLY="pglib --repeats 1"
bench: $(READY) $(PEERS_READY)
	$(BIN)/python -m benchmarks $(ONLY)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/python docs/generate.py
