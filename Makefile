# EXTRAS=cuda13 (or cuda12) adds the GPU backend to any target.
PYTHON ?= python3
VENV ?= .venv
EXTRAS ?=
BIN = $(VENV)/bin
KERNELS = $(wildcard kernels/*.* kernels/*/*)
comma = ,
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Two workers share the cores, so OpenBLAS's idle threads must not spin.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q --numprocesses 2 --dist worksteal

.PHONY: setup demo check test lint format bench cubins wheel arm windows

setup: $(VENV)/installed-$(EXTRAS)

# An editable install compiles the native kernels, so it runs again when they change.
$(VENV)/installed-$(EXTRAS): pyproject.toml gpu_expander/backends/build.py $(KERNELS) | $(BIN)/python
	$(INSTALL) --editable ".[dev$(if $(EXTRAS),$(comma)$(EXTRAS))]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

demo: setup
	mkdir -p build
	$(BIN)/python -m bench.graphs planted 1000000 build/demo.npz
	$(BIN)/gpu-expander decompose build/demo.npz --phi 0.01 -o build/demo-labels.txt --plot build/demo.png
	$(BIN)/gpu-expander verify build/demo.npz build/demo-labels.txt --phi 0.01

# The linters, and the tests that need no compiler. Of the slow numpy backend, only the twins of the kernels are tested.
check: lint
	$(PYTEST) -m "not slow" -k "not numpy"

test: setup
	$(PYTEST)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(KERNELS)
	$(BIN)/mypy --strict gpu_expander bench

format: setup
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(KERNELS)

bench: setup
	$(INSTALL) "pymetis>=2025.1"
	$(BIN)/python -m bench $(if $(GRAPHS),--graphs "$(GRAPHS)") $(ARGS)

# Needs no GPU. Cubins from NVRTC 12 load under the drivers for CUDA 12 and 13, so it has an environment of its own.
cubins:
	$(PYTHON) -m venv build/nvrtc
	build/nvrtc/bin/pip install --quiet --disable-pip-version-check scipy "cupy-cuda12x>=14.1" "nvidia-cuda-nvrtc-cu12>=12.8"
	build/nvrtc/bin/python -c "from gpu_expander.backends.images import make_shipped; make_shipped()"

# auditwheel tags the wheel with the oldest glibc that it runs on.
wheel: setup cubins
	rm -rf build/wheel
	$(BIN)/python -m hatchling build --target wheel --directory build/wheel
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --wheel-dir dist build/wheel/*.whl

# These cross-compile the host library, run it in an emulator, and compare its results with this machine's.
# They need Debian's g++-aarch64-linux-gnu and qemu-user, or g++-mingw-w64-x86-64-posix and wine.
arm windows: setup
	$(BIN)/python -m tests.foreign.compare $@

# The README's picture. GRAPH is any file of the citation network pubmed.
docs/communities.png: setup
	$(BIN)/gpu-expander communities "$(GRAPH)" --plot $@
