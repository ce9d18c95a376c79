PYTHON ?= python3
BIN := .venv/bin
NEWEST := 3.14
# `make regress` compares two commits, and fails where NEW is more than FACTOR times worse than BASE.
BASE ?= HEAD~1
NEW ?= HEAD
FACTOR ?= 1.4
BENCH ?= .
# `make bench` also races this checkout against a commit: by default that of release 0.2.0.
SINCE ?= c248254
# Outside asv's environment, compiled kernels survive its reinstalling the package for each commit.
# A benchmark that cannot run is skipped on every commit but the newest.
ASV = NUMBA_CACHE_DIR="$(CURDIR)/.asv/numba" IERW_BENCH_NEWEST_COMMIT="$$(git rev-parse '$(NEW)^{commit}')" $(BIN)/asv
COMPARE = $(ASV) continuous --factor $(FACTOR) --interleave-rounds --split --show-stderr --bench '$(BENCH)' $(BASE) $(NEW)
INSTALL = echo 'Installing into .venv, which takes a minute or two the first time.' >&2; $(BIN)/pip install --editable
# pip's progress, without its lines on what is there already. Its errors go to standard error.
PIP_STEPS = sed -nE -e 's/^(Collecting [A-Za-z0-9_.-]+).*/  \1/p' -e 's/^(Installing collected packages).*/  \1/p'
SHELL := bash
.SHELLFLAGS := -o pipefail -c

.PHONY: quick test lowest newest lint docs bench regress history

quick: .venv/installed
	$(BIN)/ierw-bench run quick --out results/quick --stale recompute

test: .venv/installed-test
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# The lowest version of each dependency that pyproject.toml allows, in an environment of its own.
lowest: .venv/installed-dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --requirements pyproject.toml --extra dask --editable .
	$(BIN)/uv pip install --quiet --python .venv/lowest pytest hypothesis
	.venv/lowest/bin/pytest --quiet --disable-warnings tests/test_dependencies.py

# The same tests on the newest Python that the dependencies allow. Where the machine lacks it, micromamba
# fetches it, or else uv does.
newest: .venv/installed-dev
	python=$(NEWEST); \
	if ! $(BIN)/uv python find --quiet $(NEWEST) >/dev/null 2>&1 && command -v micromamba >/dev/null; then \
		python=.venv/python-$(NEWEST)/bin/python; \
		[ -x $$python ] || micromamba create --quiet --yes --prefix "$(CURDIR)/.venv/python-$(NEWEST)" --channel conda-forge python=$(NEWEST); \
	fi; \
	$(BIN)/uv venv --quiet --clear --python $$python .venv/newest
	$(BIN)/uv pip install --quiet --python .venv/newest --editable . pytest hypothesis xlwt
	.venv/newest/bin/pytest --quiet --disable-warnings tests/test_dependencies.py tests/formats/workbooks

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

# DATA names folders of real networks, as NAME.edges or NAME.edges.gz, for the races of the default method.
bench: .venv/installed-peers
	$(BIN)/python suites/peers/speed.py
	$(BIN)/python suites/peers/default_speed.py $(addprefix --data ,$(DATA))
	$(BIN)/python suites/peers/large_graphs.py
	$(BIN)/python suites/peers/auto_shapes.py
	$(BIN)/python suites/peers/features_cost.py speed
	$(BIN)/python suites/peers/overlap_peers.py speed
	$(BIN)/python suites/peers/start_up.py
	$(BIN)/python suites/peers/since_commit.py $(SINCE)

regress: .venv/installed-dev
	$(ASV) machine --yes
	$(COMPARE) || { echo 'Measuring again, since a slow spell of the machine can look the same.'; $(COMPARE); }

history: .venv/installed-dev
	$(ASV) machine --yes
	$(ASV) run --skip-existing-commits $(BASE)..$(NEW)
	$(ASV) publish

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ierw-bench needs Python 3.11 or later; name one, as in make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	@$(INSTALL) . | $(PIP_STEPS)
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	@$(INSTALL) '.[$*]' | $(PIP_STEPS)
	touch $@
