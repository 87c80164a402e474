# Needs only make and Python 3.11 or later. Choose the interpreter with `make PYTHON=python3.12 ...`.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: install test demo

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "lotsweep needs Python 3.11 or later; try make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@echo "Compiling the kernels, once ..."
	$(BIN)/python -m solvers.annealing
	@touch $@
	@echo "Installed. The command is $(BIN)/lotsweep"

test: install
	$(BIN)/python -m pytest -n 2 --dist loadgroup

demo: install
	$(BIN)/lotsweep sweep examples/demo/sweep.yaml --out results/demo
	$(BIN)/lotsweep tune examples/demo/tune.yaml --out results/demo
	@echo
	$(BIN)/lotsweep report results/demo
	@echo
	@echo "Look at results/demo/report/index.html in a browser. For the dashboards: $(BIN)/lotsweep ui results/demo"
	@echo "To use the commands above, first run: . $(BIN)/activate"
	@echo "Next: docs/first-sweep.md"
