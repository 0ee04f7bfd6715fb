# Every target sets up what it needs in .venv.

PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
export PATH := $(BIN):$(PATH)

SOURCES := $(shell find src -type f -not -name '*.pyc') meson.build pyproject.toml
INSTALLED := $(VENV)/.stochsim

.PHONY: install demo test validate bench bench-docs gallery mkl lint format dist clean
.DELETE_ON_ERROR:

install: $(INSTALLED)

demo: $(INSTALLED)
	"$(BIN)/python" examples/asian_option.py
	"$(BIN)/python" -m stochsim

test: $(INSTALLED) $(VENV)/.test
	"$(BIN)/python" -m pytest $(ARGS)

validate: $(INSTALLED) $(VENV)/.test
	"$(BIN)/python" -m pytest tests/validate.py -v -s $(ARGS)

bench: $(INSTALLED) $(VENV)/.test $(VENV)/.bench
	"$(BIN)/python" -m pytest benchmarks -q $(ARGS)

bench-docs: ARGS += --write-docs
bench-docs: bench

gallery: $(INSTALLED) $(VENV)/.test
	"$(BIN)/python" tools/draw_gallery.py

# Adds mkl_random to the benchmarks' peers (x86-64 only).
mkl: $(VENV)/.mkl

lint: $(VENV)/.build $(VENV)/.lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	find src -name '*.pyx' -o -name '*.pxd' | xargs "$(BIN)/cython-lint"
	"$(BIN)/mypy"

format: $(VENV)/.lint
	"$(BIN)/ruff" check --fix-only .
	"$(BIN)/ruff" format .

# An sdist of what is committed, a wheel from that sdist, and its repaired copy.
dist: $(VENV)/.dist
	rm -rf dist
	"$(BIN)/python" -m build
	"$(BIN)/auditwheel" repair --wheel-dir dist/repaired dist/*.whl

clean:
	rm -rf $(VENV) build dist

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)
	"$(BIN)/python" -m pip install --quiet "pip>=25.1"

$(addprefix $(VENV)/.,build test bench mkl lint dist): $(VENV)/.%: $(VENV)/pyvenv.cfg pyproject.toml
	"$(BIN)/python" -m pip install --quiet --group $*
	@touch $@

# The build folder is kept, so only what changed is compiled again.
$(INSTALLED): $(VENV)/.build $(SOURCES)
	"$(BIN)/python" -m pip install --quiet --no-build-isolation --no-deps -Cbuild-dir=build .
	@touch $@
