BIN := .venv/bin
SOURCES := setup.py pyproject.toml scripts/install.sh $(wildcard cython_ext/*/*)

.PHONY: install demo test lint reference clean

install: .venv/installed

.venv/installed: $(SOURCES)
	scripts/install.sh
	touch $@

.venv/installed-test: $(SOURCES)
	scripts/install.sh test
	touch .venv/installed $@

demo: install
	$(BIN)/hpcflow run thorney-26-demo -o demo -n 2 --overwrite
	$(BIN)/python postprocess/evacuation_curves.py demo -o demo/evacuation.png
	$(BIN)/python postprocess/cloud_over_crowd.py demo -o demo/cloud.png
	$(BIN)/hpcflow report demo

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

test: lint
	$(BIN)/pytest

reference: install
	$(BIN)/python scripts/case_reference.py > docs/case-reference.md

clean:
	rm -rf .venv build *.egg-info hpcflow/kernels/*.so
