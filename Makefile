# Each target sets up what it needs. Blender 4.5's bpy needs Python 3.11, and 5.2's needs 3.13.
PYTHON ?= $(shell python3.11 -c "" 2>/dev/null && echo python3.11 || echo python3)
PYTHON_313 ?= $(shell PYENV_VERSION=3.13 python3.13 -c "import sys; print(sys.executable)" 2>/dev/null)
BIN := .venv/bin

# The versions of SciPy and Numba that the zip for a Python bundles. The tests run on those.
BUNDLED = $(shell $(PYTHON) -c "import build_addon; print(*build_addon.WHEELS['$(1)'])")

# Numba's cache does not record whether bounds were checked, so the tests have one of their own.
# BLAS's idle threads would spin, and slow the other job down.
BOUNDS = 1
CHECKED = NUMBA_BOUNDSCHECK=$(BOUNDS) OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= \
	NUMBA_CACHE_DIR="$(CURDIR)/build/kernels/$(firstword $(subst /, ,$@))"
BLENDER_TESTS = tests/addon tests/project/test_extension.py
FEATURE_TESTS = tests/affine tests/facade tests/splicing tests/symmetry tests/worker \
	tests/cli/test_facade.py tests/cli/test_symmetry.py tests/project/test_manual.py
# These spend their time in the engine, and use little of Blender that the others do not.
ENGINE_BOUND = $(addprefix tests/addon/test_,asset_swatches.py examples.py exemplar_options.py \
	flows.py patterns.py placement.py swatches.py) tests/project/test_extension.py
PARTS = test-4.5/blender test-4.5/engine test-4.5/features

.PHONY: demo samples docs pictures test $(PARTS) test-slow test-4.5 test-5.2 test-4.2 test-install test-window test-windows lint signatures addon release

demo: .venv/.has-cli
	$(BIN)/texcore demo -o demo

samples: .venv/.has-cli
	$(BIN)/texcore sample all -o samples

docs: .venv/.has-dev
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

pictures: .venv/.has-dev
	$(BIN)/python -m manual.pictures $(ARGS)

# In parts, which keep two jobs busy to the end.
test: test-4.5/blender test-5.2 test-4.5/engine test-4.5/features test-install lint docs

test: SELECTION = -m "not slow"
test: SKIPPED_ON_5.2 = $(ENGINE_BOUND)
test-5.2: BOUNDS = 0
test-4.5/blender: ARGS = tests/addon
test-4.5/engine: ARGS = $(addprefix --ignore=,$(BLENDER_TESTS) $(FEATURE_TESTS))
test-4.5/features: ARGS = $(FEATURE_TESTS) tests/project/test_extension.py
# These then find most kernels compiled.
test-4.5/engine test-4.5/features: | test-4.5/blender

test-4.5 $(PARTS): .venv/.has-dev
	$(CHECKED) $(BIN)/python -m pytest $(ARGS) $(SELECTION)

test-slow: SELECTION = -m slow
test-slow: test-4.5

ifneq ($(PYTHON_313)$(CI),)
test-5.2: .venv/bpy-5.2/.ready
	$(CHECKED) .venv/bpy-5.2/bin/python -m pytest -p no:cacheprovider \
		$(or $(ARGS),$(filter-out $(SKIPPED_ON_5.2),$(BLENDER_TESTS))) $(addprefix --ignore=,$(SKIPPED_ON_5.2)) $(SELECTION)
else
test-5.2:
	@echo "Blender 5.2 is NOT tested: there is no python3.13. Set PYTHON_313 to one."
endif

test-4.2: .venv/bpy-4.2/.ready
	$(CHECKED) .venv/bpy-4.2/bin/python -m pytest -p no:cacheprovider $(or $(ARGS),$(BLENDER_TESTS))

# The command line as a new user installs it, with the newest version of everything.
test-install: .venv/.has-dev .venv/newest/.ready
	PYTHONDONTWRITEBYTECODE= TEXCORE=.venv/newest/bin/texcore $(BIN)/python -m pytest -p no:cacheprovider tests/install/test_install.py

# WINDOWS_PYTHON is a Python for Windows with the cli extra's packages and pytest, natively or under Wine.
NOT_ON_WINDOWS = $(BLENDER_TESTS) tests/cli/test_batch.py tests/robustness/test_fuzzing.py
test-windows:
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= NUMBA_CACHE_DIR= \
	$(or $(WINDOWS_PYTHON),$(error Set WINDOWS_PYTHON to a Python for Windows)) \
		-m pytest -p no:cacheprovider $(or $(ARGS),$(addprefix --ignore=,$(NOT_ON_WINDOWS)))

# Needs xvfb-run, and BLENDER set to an executable. Screenshots go to build/window and docs/pictures.
test-window: .venv/.has-dev
	$(BIN)/python -m pytest tests/window/test_*.py $(ARGS)

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# After a change to a kernel's arguments. With WINDOWS_PYTHON, for Windows too.
signatures:
	mkdir -p build && rm -f build/calls-*.tsv
	TEXCORE_CALL_LOG="$(CURDIR)/build/calls-here.tsv" $(MAKE) --keep-going test SELECTION= || true
	$(BIN)/python benchmarks/list_signatures.py build/calls-here.tsv
ifdef WINDOWS_PYTHON
	TEXCORE_CALL_LOG="$(CURDIR)/build/calls-windows.tsv" $(MAKE) test-windows || true
	$(WINDOWS_PYTHON) -m benchmarks.list_signatures build/calls-windows.tsv
endif

# Pythons that compile the kernels of other zips than this one's.
KERNEL_PYTHONS = $(addprefix --kernel-python=,$(PYTHON_313) $(WINDOWS_PYTHON))

addon: | $(BIN)/python
	$(BIN)/python build_addon.py $(KERNEL_PYTHONS) $(ARGS)

# For every platform and Python, and checked by Blender's own validator.
release: .venv/.has-dev
	$(BIN)/python build_addon.py --all $(KERNEL_PYTHONS)

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.version_info >= (3, 11) or sys.exit( \
		'Texcore needs Python 3.11 or later. Name one, as in: make $(MAKECMDGOALS) PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

.venv/.has-dev: PINS = $(call BUNDLED,3.11)
.venv/.has-%: pyproject.toml | $(BIN)/python
	@$(BIN)/python -c "import sys; '$*' != 'dev' or sys.version_info[:2] == (3, 11) or sys.exit( \
		'This needs Python 3.11 itself, as bpy 4.5 does. Install it, delete .venv and try again.')"
	$(BIN)/python -m pip install --quiet --editable ".[$*]" $(PINS)
	touch $@

# After the other, since two builds of the package at once would collide.
.venv/newest/.ready: pyproject.toml | .venv/.has-dev
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile --editable ".[cli]"
	touch $@

# These get the package's requirements alone, since two builds of it at once would collide.
REQUIREMENTS = $(shell $(PYTHON) -c "import shlex, tomllib; \
	project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
	print(shlex.join(project['dependencies'] + project['optional-dependencies']['cli']))")

.venv/bpy-5.2/.ready: pyproject.toml
	$(or $(PYTHON_313),$(error Blender 5.2's tests need Python 3.13. Set PYTHON_313)) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile $(REQUIREMENTS) $(call BUNDLED,3.13) pytest "bpy==5.2.*"
	touch $@

.venv/bpy-4.2/.ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --no-compile $(REQUIREMENTS) $(call BUNDLED,3.11) pytest "bpy==4.2.*" numpy==1.24.3 "OpenImageIO<3.1"
	touch $@
