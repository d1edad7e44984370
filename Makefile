# EXTRAS=cuda13 (or cuda12) adds the GPU backend to any target.
PYTHON ?= python3
VENV ?= .venv
EXTRAS ?=
BACKEND ?= auto
DEMO_GRAPH = $(or $(GRAPH),build/demo.npz)
BIN = $(VENV)/bin
KERNELS = $(wildcard kernels/*.* kernels/*/*)
comma = ,
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Two workers share the cores, so OpenBLAS's idle threads must not spin.
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q --numprocesses 2 --dist worksteal
MACHINE := $(shell uname -m)
CONDA ?= $(shell command -v micromamba || command -v mamba || command -v conda || true)
CONDA_MACHINE = $(subst x86_64,64,$(MACHINE))
WHEEL_CXX = build/toolchain/bin/$(MACHINE)-conda-linux-gnu-g++
WHEEL_FLAGS = -static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL -s

.PHONY: setup demo check test lint format bench gpu-report cubins wheel arm windows

setup: $(VENV)/installed-$(EXTRAS)

# An editable install compiles the native kernels, so it runs again when they change.
$(VENV)/installed-$(EXTRAS): pyproject.toml hatch_build.py gpu_expander/backends/build.py $(KERNELS) | $(BIN)/python
	$(INSTALL) --editable ".[dev$(if $(EXTRAS),$(comma)$(EXTRAS))]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# A grid is proven by sinks, with no failure probability. GRAPH may name any graph file, and BACKEND a backend.
demo: setup
	mkdir -p build
	$(if $(GRAPH),,$(BIN)/python -m bench.graphs grid 300000 build/demo.npz)
	$(BIN)/gpu-expander decompose "$(DEMO_GRAPH)" --phi 0.01 --backend $(BACKEND) -o build/demo-result.npz --plot build/demo.png
	$(BIN)/gpu-expander verify "$(DEMO_GRAPH)" build/demo-result.npz

# The linters, and the tests that need no compiler. Of the slow numpy backend, only the twins of the kernels are tested.
check: lint
	$(PYTEST) -m "not slow" -k "not numpy"

test: setup
	$(PYTEST)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(KERNELS)
	$(BIN)/mypy --strict gpu_expander bench hatch_build.py

format: setup
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(KERNELS)

bench: setup
	$(INSTALL) "pymetis>=2025.1"
	$(BIN)/python -m bench $(if $(GRAPHS),--graphs "$(GRAPHS)") $(ARGS)

# Checks and times the GPU, in under eight minutes. It installs nothing: PYTHON needs NumPy, SciPy, CuPy and pytest.
gpu-report:
	$(PYTHON) -m bench.gpu_report --backend $(BACKEND:auto=cuda) $(if $(GRAPHS),--graphs "$(GRAPHS)") $(ARGS)

# Needs no GPU. Cubins from NVRTC 12 load under the drivers for CUDA 12 and 13, so it has an environment of its own.
cubins:
	$(PYTHON) -m venv build/nvrtc
	build/nvrtc/bin/pip install --quiet --disable-pip-version-check scipy "cupy-cuda12x>=14.1" "nvidia-cuda-nvrtc-cu12>=12.8"
	build/nvrtc/bin/python -c "from gpu_expander.backends.images import make_shipped; make_shipped()"

# A wheel is built against an old glibc, with conda-forge's g++, so that RHEL 7 and later can install it. It has the C++
# runtime built in and hidden. auditwheel refuses the tag if the library needs anything newer.
wheel: setup cubins $(WHEEL_CXX)
	rm -rf build/wheel
	CXX='"$(abspath $(WHEEL_CXX))" $(WHEEL_FLAGS)' $(BIN)/python -m hatchling build --target wheel --directory build/wheel
	PATH="$(abspath $(BIN)):$$PATH" auditwheel repair --plat manylinux_2_17_$(MACHINE) --wheel-dir dist build/wheel/*.whl

# Its specs would write the path of this folder into the library, so they go.
$(WHEEL_CXX):
	$(if $(CONDA),,$(error make wheel needs micromamba, mamba or conda, to install its compiler from conda-forge))
	$(CONDA) create --quiet --yes --prefix "$(abspath build/toolchain)" --override-channels --channel conda-forge \
		gxx_impl_linux-$(CONDA_MACHINE)=12 sysroot_linux-$(CONDA_MACHINE)=2.17
	rm -f build/toolchain/lib/gcc/*/*/specs

# These cross-compile the host library, run it in an emulator, and compare its results with this machine's.
# They need Debian's g++-aarch64-linux-gnu and qemu-user, or g++-mingw-w64-x86-64-posix and wine.
arm windows: setup
	$(BIN)/python -m tests.foreign.compare $@

# The README's picture. GRAPH is any file of the citation network pubmed.
docs/communities.png: setup
	$(BIN)/gpu-expander communities "$(GRAPH)" --plot $@
