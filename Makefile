# Every target sets up what it needs in .venv. PYTHON picks the interpreter that creates it.
PYTHON ?= python3
BASELINE ?= 8d8ef11
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
COMPILED := $(shell find lptfast -name '*.pyx' -o -name '*.pxd' -o -name '*.h')
CHECKED := $(CURDIR)/build/checked/site
TORCH := build/torch
# The tests start hundreds of Pythons. Each would compile the package, and spin up BLAS's threads.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2

.PHONY: demo test test-arm test-lowest test-torch lint sanitize bench clean

demo: .venv/built
	$(BIN)/lptfast drones examples/parcels.csv --fleet examples/fleet.csv

test: .venv/built .venv/has-test .venv/pytest6
	$(PYTEST) $(TEST)

# The differential tests on emulated aarch64, and its results against this CPU's. Needs Debian.
test-arm: .venv/built
	.ci/arm

# All tests on the oldest dependencies that pyproject.toml allows.
test-lowest:
	PYTHON="$(PYTHON)" .ci/lowest

# The recipes of docs/training.md with the real trainers, on the build in this folder.
test-torch: .venv/built $(TORCH)/ready
	PYTHONPATH="$(CURDIR)" PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 HF_HUB_OFFLINE=1 \
	$(TORCH)/bin/python -m pytest tests/trainers --confcutdir=tests/trainers \
		-W default --disable-warnings $(TEST)
	PYTHONPATH="$(CURDIR)" $(TORCH)/bin/python -m pytest tests/experts/test_servers.py \
		--confcutdir=tests/experts -W default --disable-warnings

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(CURDIR)/$(BIN):$$PATH" cython-lint $(filter-out %.h,$(COMPILED))
	$(BIN)/mypy

# The differential tests on a build with bounds checks, ASan and UBSan. Needs Linux and GCC.
sanitize: .venv/built .venv/has-test
	rm -rf "$(CHECKED)"
	LPTFAST_CHECKED=1 $(PIP) install --no-deps --target "$(CHECKED)" .
	find build/checked -name '*.gcda' -delete
	export PYTHONPATH="$(CHECKED)" HYPOTHESIS_PROFILE=brief \
		ASAN_OPTIONS=detect_leaks=0:malloc_context_size=2:quarantine_size_mb=32 \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so.6)" && \
	ldd $$($(BIN)/python -P -c 'import lptfast._kernel.lpt_loop as m; print(m.__file__)') | grep -q ubsan && \
	$(PYTEST) -m differential --capture=sys $(TEST)
	$(if $(TEST),,$(BIN)/python tests/sanitizer_reach.py)

bench: .venv/built .venv/has-bench
	$(BIN)/pytest bench -q -W default --benchmark-quiet --baseline=$(BASELINE) $(BENCH)

clean:
	rm -rf .venv build dist *.egg-info
	find lptfast -name '*.so' -delete

# pip 25.1 brought dependency groups.
.venv/created:
	$(PYTHON) -m venv .venv
	$(PIP) install 'pip>=25.1'
	touch $@

.venv/built: .venv/created pyproject.toml setup.py $(COMPILED)
	$(PIP) install --editable .
	touch $@

# The oldest pytest that the plugin supports, for one test to run.
.venv/pytest6: .venv/created
	$(PIP) install --no-warn-conflicts --upgrade --target $@ 'pytest==6.2.5'
	touch $@

# An environment of its own, so that the other tests cannot import PyTorch. Its Python is .venv's.
$(TORCH)/ready: .venv/created pyproject.toml
	$(BIN)/python -m venv --without-pip $(TORCH)
	$(PIP) --python $(TORCH)/bin/python install --no-compile --group torch
	touch $@

.venv/has-%: .venv/created pyproject.toml
	$(PIP) install --no-compile --group $*
	touch $@
