PYTHON ?= python3
BIN := .venv/bin
# Stamps: the package is installed, and so are the tools that test it, print it and open it.
READY := .venv/.ready
TOOLS := .venv/.tools
PDF := .venv/.pdf
LAB := .venv/.lab
MUTANTS := .venv/.mutants
PAGES := _build/html/index.html
RUNTIME := .site/made/editor.js
NODE_TOOLS := .lint/node_modules/.bin
INSTALL := $(BIN)/python -m pip install --quiet -c constraints.txt -e
PORT ?= 8000
MARKS ?= browser
BENCHMARKS ?= paper_methods passes kmeans default_fit real_tables search ablation tsplib polygons start_up growth csv_file gaps proofs \
	variants measures loads hard_loads candidates medians capacitated reach interrupts dask_cluster listed_cost live_figures in_page rerun

.PHONY: book site serve pdf lab test lint lint-live test-browser test-install test-release mutants refresh benchmark clean

book: $(READY)
	$(BIN)/bdcalib book

# Adds Python to the built book, so that its cells run in the page. Needs Node.
site: $(PAGES) $(RUNTIME)
	$(BIN)/python -m bdcalib.book.site

serve: site
	$(BIN)/python -m http.server --bind 127.0.0.1 --directory _build/html $(PORT)

# Needs Chromium, as test-browser does.
pdf: book $(PDF)
	$(BIN)/python -m bdcalib.book.pdf

# Once the environment is activated, Jupyter prefers its kernel to any other of the user's.
lab: $(LAB)
	$(BIN)/python -m bdcalib.book.lab
	. $(BIN)/activate && cd lab/chapters && jupyter lab intro.ipynb

# The tests start many processes. Bytecode spares each compiling the package, even where Python is
# told to write none, and BLAS's idle threads would only take time from the other tests.
test test-browser test-install: export OPENBLAS_NUM_THREADS = 1
test: lint
	$(BIN)/python -m compileall -q bdcalib
	$(BIN)/pytest --nbval --nbval-current-env -n auto --maxprocesses 4 --dist loadscope

lint: $(TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Needs Chromium: on the PATH, named by CHROMIUM, or from `playwright install chromium`.
# The pages show the stored outputs, which `make test` holds to the code. These tests wait much,
# so there are more processes than cores. MARKS="browser or install" runs test-install among them.
test-browser: lint-live $(TOOLS) $(PDF) $(LAB)
	$(BIN)/python -m bdcalib.book.render
	$(MAKE) site
	$(BIN)/pytest -m "$(MARKS)" -n 3 --dist worksteal tests

# The pages' scripts. Needs Node.
lint-live: $(NODE_TOOLS) $(RUNTIME)
	$(NODE_TOOLS)/eslint --config .lint/eslint.config.mjs chapters/_static .site/editor.js
	$(NODE_TOOLS)/tsc --project .lint

# An install from the wheel, and the notebooks of every release with small parameters.
test-install: $(TOOLS)
	$(BIN)/pytest -m install -n 2 --dist loadscope tests/test_installed.py tests/test_released_notebooks.py

# What only a release or the packaging can break. Needs micromamba, mamba or conda.
test-release: $(TOOLS)
	$(BIN)/pytest -m release -n auto --maxprocesses 4 tests

# All targets of tests/mutation/targets.toml, or those in TARGETS="dc penalty".
mutants: $(MUTANTS)
	$(BIN)/python -m tests.mutation.run $(TARGETS)

# Recompute the outputs stored in the chapters: all, or those in CHAPTERS="eil76 cities50".
refresh: $(READY)
	$(BIN)/python -m bdcalib.book $(CHAPTERS)

# With SAVE=--save, the results replace those that the book shows.
# live_figures and in_page need `make site` and Chromium.
# The public problems run if BDCALIB_TSPLIB and BDCALIB_LOCATION name their folders: see data/README.md.
benchmark: $(TOOLS)
	$(INSTALL) '.[benchmark]'
	set -e; for name in $(BENCHMARKS); do $(BIN)/python benchmarks/$$name.py $(SAVE); done

clean:
	rm -rf _build dist

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

$(PAGES): $(READY) $(wildcard chapters/*.* chapters/*/*.* chapters/*/*/*.*)
	$(BIN)/bdcalib book

# Both package managers refuse a file whose hash is not the pinned one.
$(RUNTIME): .site/package-lock.json .site/requirements.txt .site/editor.js | $(READY)
	rm -rf .site/made
	npm ci --prefix .site --silent --ignore-scripts
	$(BIN)/python -m pip download --quiet --require-hashes --no-deps --only-binary :all: \
		--platform pyemscripten_2026_0_wasm32 --python-version 3.14 -r .site/requirements.txt -d .site/made/wheels
	.site/node_modules/.bin/esbuild .site/editor.js --bundle --minify --format=esm --log-level=warning \
		--metafile=.site/made/editor.json --outfile=$@

$(NODE_TOOLS): .lint/package-lock.json
	npm ci --prefix .lint --silent
	touch $@

$(TOOLS): $(READY)
	$(INSTALL) '.[test]'
	touch $@

$(PDF): $(READY)
	$(INSTALL) '.[pdf]'
	touch $@

$(LAB): $(READY)
	$(INSTALL) '.[lab]'
	touch $@

$(MUTANTS): $(READY)
	$(INSTALL) '.[mutants]'
	touch $@
