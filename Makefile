# Every target sets up what it needs in .venv.

PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
export PATH := $(BIN):$(PATH)

comma := ,
SOURCES := $(shell find src -type f -not -name '*.pyc') meson.build meson.options pyproject.toml
SOURCES += tools/cythonise.py tools/generate.py
INSTALLED := $(VENV)/.stochsim
PIP := "$(BIN)/python" -m pip
PYTEST := "$(BIN)/python" -m pytest
IN_PARALLEL := --numprocesses auto --dist loadfile
# Every build shares the C that Cython generates.
export TRANSLATIONS := $(CURDIR)/build/translations
BUILD := --quiet --no-build-isolation --no-deps -Csetup-args=-Dtranslations="$(TRANSLATIONS)"

.PHONY: install demo test validate sanitize cross bench bench-docs mkl gallery docs lint stubs
.PHONY: third-party bench-pages format dist test-dist clean
.DELETE_ON_ERROR:

install: $(INSTALLED)

demo: $(INSTALLED)
	@printf '\n1. No edit, and the same numbers\n\n'
	@"$(BIN)/python" examples/unedited/compare.py examples/unedited/savings.py
	@printf '2. One line changed, and new numbers: rng = stochsim.default_rng(seed)\n\n'
	@"$(BIN)/python" examples/asian_option.py
	@printf '3. Each call, with that line changed\n\n'
	@"$(BIN)/python" -m stochsim

test: $(INSTALLED) $(VENV)/.test
	$(PYTEST) $(IN_PARALLEL) $(ARGS)

validate: $(INSTALLED) $(VENV)/.test
	$(PYTEST) tests/slow/validate*.py -v -s $(ARGS)

# For GCC on Linux. Python itself is not instrumented, so the run-time library is preloaded, with
# C++'s for SciPy's exceptions. tests/engine/test_leaks.py looks for leaks.
sanitize: $(VENV)/.build $(VENV)/.test
	$(PIP) install $(BUILD) -Cbuild-dir=build/sanitize --upgrade --target build/sanitize/site . \
		$(addprefix -Csetup-args=-D,b_sanitize=address$(comma)undefined b_lundef=false \
		b_ndebug=false checks=true optimization=1)
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
		ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
		UBSAN_OPTIONS=halt_on_error=1:print_stacktrace=1 \
		PYTHONMALLOC=malloc PYTHONPATH="$(CURDIR)/build/sanitize/site" \
		$(PYTEST) $(IN_PARALLEL) --capture=sys -m "not long and not uninstrumented" $(ARGS)

# Other libraries' tests, with and without `python -m stochsim run`.
third-party: $(INSTALLED) $(VENV)/.third-party
	"$(BIN)/python" tools/third_party_tests.py $(ARGS)

cross: $(VENV)/.build
	tools/cross.sh

bench: $(INSTALLED) $(VENV)/.test $(VENV)/.bench $(VENV)/.bench-no-deps
	$(PYTEST) benchmarks -q $(ARGS)

bench-docs: override ARGS += --write-docs
bench-docs: bench

# Rewrites the figures in the README and docs/ from benchmarks/results.toml, without measuring.
bench-pages: $(INSTALLED) $(VENV)/.test
	"$(BIN)/python" -m benchmarks.pages

gallery: $(INSTALLED) $(VENV)/.test
	"$(BIN)/python" tools/draw_gallery.py

docs: $(INSTALLED) $(VENV)/.test $(VENV)/.docs
	"$(BIN)/python" tools/build_site.py build/site

# Adds mkl_random to the benchmarks' peers (x86-64 only).
mkl: $(VENV)/.mkl

lint: $(VENV)/.build $(VENV)/.lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	find src/_core tests benchmarks -name '*.p[xy][dx]' -not -name declared.pyx \
		-not -path '*/registry/*' | xargs "$(BIN)/cython-lint"
	"$(BIN)/python" tools/generate.py
	"$(BIN)/mypy"
	PYTHONPATH=src "$(BIN)/lint-imports" --no-cache
	"$(BIN)/python" tools/check_imports.py

# The stubs against the compiled modules.
stubs: $(INSTALLED) $(VENV)/.test $(VENV)/.lint
	"$(BIN)/python" -m mypy.stubtest stochsim._core --mypy-config-file pyproject.toml \
		--allowlist tests/stubtest.txt

format: $(VENV)/.lint
	"$(BIN)/ruff" check --fix-only .
	"$(BIN)/ruff" format .

# An sdist of what is committed, and from it a repaired wheel for each Python that is installed.
dist: $(VENV)/.dist
	tools/wheels.sh build

test-dist:
	tools/wheels.sh test

clean:
	rm -rf $(VENV) build dist

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)
	$(PIP) install --quiet "pip>=25.1"

$(addprefix $(VENV)/.,build test bench mkl lint docs dist third-party): $(VENV)/.%: $(VENV)/pyvenv.cfg pyproject.toml
	$(PIP) install --quiet --group $*
	@touch $@

$(VENV)/.bench-no-deps: $(VENV)/pyvenv.cfg pyproject.toml
	$(PIP) install --quiet --no-deps --group bench-no-deps
	@touch $@

# The build folder is kept, so only what changed is compiled again. WHEEL names one to use instead.
$(INSTALLED): $(VENV)/.build $(SOURCES) $(WHEEL)
	$(PIP) install $(BUILD) --force-reinstall $(or $(WHEEL),-Cbuild-dir=build .)
	@touch $@
