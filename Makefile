PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

BOOK := _build/.complete
SOURCES := _config.yml _toc.yml $(shell find chapters trafficlib -type f \
	-not -path '*/__pycache__/*' -not -path '*/.ipynb_checkpoints/*')

.PHONY: book test lab bench lock clean

book: $(BOOK)
	@echo "Open _build/html/index.html"

# From scratch each time: Sphinx does not know that a change to the library changes the figures.
$(BOOK): .venv/.installed $(SOURCES)
	rm -rf _build
	$(BIN)/jupyter-book build . --all --warningiserror --keep-going -q
	touch $@

test: .venv/.installed
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(MAKE) book
	$(BIN)/pytest --nbval --nbval-current-env -n 2 --dist loadscope

lab: .venv/.installed
	$(BIN)/jupyter lab chapters

# PyClaw is built from source, which needs gfortran.
bench: .venv/.installed .venv-bench/.installed
	$(BIN)/python benchmarks/against_pyclaw.py .venv-bench/bin/python
	$(BIN)/python benchmarks/limits.py
	$(BIN)/python benchmarks/network.py
	$(BIN)/python benchmarks/redraw.py

.venv-bench/.installed:
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet clawpack==5.14.0 numpy
	touch $@

lock: .venv/.installed
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-annotate \
		--custom-compile-command "make lock" pyproject.toml -o requirements.lock

clean:
	rm -rf _build

# uv is several times faster than pip, but does not read pip's settings for mirrors and proxies.
.venv/.installed: requirements.lock
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint requirements.lock uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python .venv -r requirements.lock \
		|| $(BIN)/python -m pip install --quiet -r requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
