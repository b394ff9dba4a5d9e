# Each target sets up what it needs in .venv. Blender 4.5's bpy, which the tests use, needs Python 3.11.
PYTHON ?= $(shell python3.11 -c "" 2>/dev/null && echo python3.11 || echo python3)
BIN := .venv/bin

.PHONY: demo test lint addon

demo: .venv/.has-cli
	$(BIN)/texcore demo -o demo

# Numba's cache does not record whether bounds were checked, nor notice a change to a helper in
# another file, so the tests compile into a folder that is named after the source.
test: lint
	NUMBA_BOUNDSCHECK=1 \
	NUMBA_CACHE_DIR="$$PWD/build/kernels-$$(cat $$(find texcore -name '*.py' | sort) | cksum | cut -d' ' -f1)" \
	$(BIN)/python -m pytest $(ARGS)

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

addon: | $(BIN)/python
	$(BIN)/python build_addon.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
