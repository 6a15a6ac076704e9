# Each target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: demo test lint bench oldest makers

demo: .venv/.installed
	examples/demo.sh demo

test: .venv/.installed-dev
	.venv/bin/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/.installed-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

bench: .venv/.installed
	.venv/bin/python benchmarks/speed.py
	.venv/bin/python benchmarks/search.py

# The tests, or those in TESTS, with the lowest version of each dependency that pyproject.toml
# allows. Those have wheels only for the oldest Python that it allows.
oldest: build/oldest/.installed
	build/oldest/bin/python -m pytest -q $(TESTS)

build/oldest/.installed: pyproject.toml
	$(PYTHON) -m venv --clear build/oldest
	sed -n '/^dependencies = /,/^]/s/^ *"\(.*\)>=\(.*\)",$$/\1==\2/p' $< > build/oldest/lowest.txt
	build/oldest/bin/python -m pip install --quiet -r build/oldest/lowest.txt --editable '.[dev]'
	touch $@

# Real VTK, Gmsh and lib3mf write twenty seeded networks, and the readers must give them back.
makers: .venv/.installed-dev build/makers/.installed
	for seed in $$(seq 20); do \
		build/makers/bin/python tests/data/makers/write_files.py build/written/seed-$$seed $$seed \
		|| exit; \
	done
	MAKERS_FILES=build/written .venv/bin/python -m pytest -q tests/formats/test_makers.py

build/makers/.installed:
	$(PYTHON) -m venv --clear build/makers
	build/makers/bin/python -m pip install --quiet gmsh lib3mf numpy vtk
	touch $@

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | .venv/pyvenv.cfg
	.venv/bin/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | .venv/pyvenv.cfg
	.venv/bin/python -m pip install --quiet --editable '.[dev]'
	touch $@ .venv/.installed
