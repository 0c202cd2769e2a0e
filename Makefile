# Every target sets up what it needs. PYTHON is any Python from 3.11 on.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

# Without bytecode, every process that the tests start compiles its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint wheel-check docs bench lock clean

demo: $(READY)
	mkdir -p out
	$(BIN)/rorx run scenarios/eagle_creek.toml -o out/eagle_creek.nc
	$(BIN)/rorx report out/eagle_creek.nc -o out/eagle_creek.html

test: $(READY)
	$(BIN)/python -m pytest -q -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(READY)
	bash .ci/check-install

docs: $(READY)
	$(BIN)/python -m tests.published
	$(BIN)/python -m docs.make_reference

bench: $(READY) .venv-peers/.ready
	$(BIN)/python -m benchmarks.speed
	@echo
	$(BIN)/python -m benchmarks.corners
	@echo
	$(BIN)/python -m benchmarks.scale

lock: $(READY)
	$(BIN)/uv pip compile -q pyproject.toml --extra pareto --group dev --universal --python-version 3.11 \
		--no-header --no-annotate -o requirements.lock

clean:
	rm -rf .venv .venv-peers out dist

$(READY): pyproject.toml requirements.lock
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	test -x $(BIN)/uv || $(BIN)/python -m pip install -q uv
	$(BIN)/uv pip install -q --compile-bytecode --python $(BIN)/python -r requirements.lock -e .
	touch $@

.venv-peers/.ready: benchmarks/peers.txt | $(READY)
	$(BIN)/uv venv -q --allow-existing --python $(BIN)/python .venv-peers
	$(BIN)/uv pip install -q --python .venv-peers/bin/python -r benchmarks/peers.txt
	touch $@
