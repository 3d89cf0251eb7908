# The front door. docs/building.md explains the settings; CMakePresets.json does the work.
BACKEND ?= openmp
ARCH ?=
MPI ?= OFF
NATIVE ?= ON
PREFIX ?= /usr/local
CMAKE_FLAGS ?=
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)

mpi := $(if $(filter ON on 1,$(MPI)),mpi)
PRESET ?= $(BACKEND)$(if $(mpi),-mpi)
build := build/$(PRESET)
jobs := $(or $(JOBS),$(shell getconf _NPROCESSORS_ONLN))
compile = cmake --build $(build) --parallel $(jobs)
ctest = ctest --test-dir $(build) --parallel $(jobs) --output-on-failure --no-tests=error

# nvcc only warns about host code in a kernel. hipcc would look for a GPU to compile for.
export NVCC_APPEND_FLAGS += --Werror all-warnings
ifeq ($(BACKEND),hip)
export HCC_AMDGPU_TARGET ?= $(shell cmake/gpu-arch.sh target $(or $(ARCH),$(shell cmake/gpu-arch.sh detect hip),VEGA908))
endif

.PHONY: all configure command demo test test-cpp paper bench bench-report compare registers gpu-kit reference install package clean python-tools python test-python compare-python compare-studies wheel test-wheel

all: configure
	@$(compile) $(if $(TARGETS),--target $(TARGETS))

configure:
	@cmake/install-packages.sh base $(BACKEND) $(mpi) $(if $(filter test compare,$(MAKECMDGOALS)),test bench) $(if $(filter ON,$(HYPRE)),hypre)
	@cmake --preset $(PRESET) -DETDWENO_ARCH=$(ARCH) -DETDWENO_NATIVE=$(NATIVE) $(CMAKE_FLAGS)

command: configure
	@$(compile) --target etdweno_command

demo: command
	$(build)/bin/etdweno run barenblatt-2d --output build/demo --overwrite

test: all
	$(ctest) $(CTEST_FLAGS)

# The C++ tests alone, on all cores. SUITE picks some by a label of tests/CMakeLists.txt, such as unit or 'unit|slow'.
test-cpp: configure
	@$(compile) --target etdweno_tests
	$(ctest) -L '^($(or $(SUITE),cpp))$$' $(CTEST_FLAGS)

paper: command
	$(build)/bin/etdweno paper --output build/paper --overwrite $(if $(QUICK),--quick)

bench: configure
	@$(compile) --target kernel_benchmarks
	$(build)/bin/kernel_benchmarks $(BENCH_FLAGS)

# Of two files that BENCH_FLAGS=--benchmark_out=FILE wrote.
bench-report: python-tools
	$(venv)/bin/python -B benchmarks/kernel_report.py $(OLD) $(NEW) --roofline build/roofline.png

# The opponents of `stiff` and `plain` have one thread. FIPY=ON and PY_PDE=ON fetch those from PyPI, and race them.
# HYPRE=ON, with MPI=ON, installs hypre. MODFLOW=ON fetches FloPy, for an mf6 on the PATH. DOCS=ON rewrites the tables.
serial_races := $(if $(PROBLEM),$(filter stiff plain,$(PROBLEM)),stiff plain)
compare_solvers = $(build)/bin/compare_solvers build/compare $(1) $(if $(filter ON,$(DOCS)),--page docs/performance.md)
compare: configure $(if $(filter plain,$(serial_races)),python)
	@$(compile) --target benchmarks/all
ifeq ($(MODFLOW),ON)
	$(venv)/bin/pip -q install 'flopy==3.*'
endif
ifeq ($(FIPY),ON)
	[ -x build/fipy/bin/python ] || { python3 -m venv build/fipy && build/fipy/bin/pip -q install 'fipy==4.*' pyamg; }
endif
ifeq ($(PY_PDE),ON)
	[ -x build/py-pde/bin/python ] || { python3 -m venv build/py-pde && build/py-pde/bin/pip -q install 'py-pde==0.59.*' numba; }
endif
ifneq ($(if $(PROBLEM),$(filter-out stiff plain,$(PROBLEM)),all),)
	$(if $(filter ON,$(PY_PDE)),ETDWENO_PY_PDE="build/py-pde/bin/python -B benchmarks/py_pde_peer.py") \
	$(if $(filter ON,$(FIPY)),ETDWENO_FIPY="build/fipy/bin/python -B benchmarks/fipy_peer.py") \
	$(call compare_solvers,$(filter-out stiff plain,$(PROBLEM)))
endif
ifneq ($(serial_races),)
	OMP_NUM_THREADS=1 PYTHONPATH=$(build)/python ETDWENO_PLAIN_CODES="$(venv)/bin/python -B benchmarks/plain_codes.py $(build)/bin" \
	$(call compare_solvers,$(serial_races))
endif

registers:
	@$(MAKE) --no-print-directory configure BACKEND=cuda PRESET=registers
	@benchmarks/kernel-registers build/registers

# ARCH tells the backend. With neither, the kit is for OpenMP.
kit := $(if $(ARCH),$(if $(filter gfx%,$(shell cmake/gpu-arch.sh target $(ARCH))),hip,cuda),$(BACKEND))
gpu-kit:
	@$(MAKE) --no-print-directory BACKEND=$(kit) PRESET=$(kit)-kit NATIVE=OFF TARGETS="etdweno_command etdweno_tests kernel_benchmarks"
	@$(if $(filter openmp,$(kit)),,$(MAKE) --no-print-directory command BACKEND=openmp ARCH= PRESET=openmp-kit NATIVE=OFF)
	@cmake/pack-kit.sh build/$(kit)-kit build/openmp-kit/bin/etdweno build/etdweno-kit-$(or $(ARCH),$(kit)).tar.xz

reference:
	@cmake/install-packages.sh reference
	@mkdir -p build && doxygen docs/Doxyfile && echo "See build/reference/index.html"

install: command
	cmake --install $(build) --prefix $(PREFIX)

package: command
	cpack --config $(build)/CPackConfig.cmake -B build/package

venv := $(CURDIR)/build/python
pytest = $(1)/bin/python -B -m pytest -q -p no:cacheprovider tests/python

python-tools:
	@cmake/install-packages.sh python
	@[ -x $(venv)/bin/python ] || $(PYTHON) -m venv $(venv)
	@cmp -s tests/python/requirements.txt $(venv)/requirements.txt || \
	  { $(venv)/bin/pip -q install -r tests/python/requirements.txt && cp tests/python/requirements.txt $(venv); }

# The package, from the same objects as the command.
python: python-tools
	@$(MAKE) --no-print-directory command CMAKE_FLAGS="$(CMAKE_FLAGS) -DETDWENO_PYTHON_PACKAGE=ON -DPython_EXECUTABLE=$(venv)/bin/python"
	@$(compile) --target _core

test-python: python
	PYTHONPATH=$(CURDIR)/$(build)/python ETDWENO=$(CURDIR)/$(build)/bin/etdweno $(call pytest,$(venv))

compare-python: python
	PYTHONPATH=$(build)/python $(venv)/bin/python -B benchmarks/python_costs.py $(build)/bin/etdweno

compare-studies: python
	$(venv)/bin/pip -q install numba
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONPATH=$(build)/python $(venv)/bin/python -B benchmarks/study_costs.py

# auditwheel puts OpenMP's runtime inside, and checks that nothing else is needed.
wheel: python-tools
	rm -rf build/wheel/*.whl build/wheel/cmake/CMakeCache.txt build/dist
	$(venv)/bin/pip -q wheel . --no-deps --no-build-isolation -w build/wheel --config-settings build-dir=build/wheel/cmake \
	  --config-settings cmake.define.ETDWENO_DEPS_DIR=$(CURDIR)/build/deps $(WHEEL_FLAGS)
	PATH=$(venv)/bin:$$PATH auditwheel repair -w build/dist build/wheel/*.whl

test-wheel: wheel
	$(PYTHON) -m venv --clear build/wheel/venv
	build/wheel/venv/bin/pip -q install --no-compile pytest "$$(ls build/dist/*.whl)[all]"
	$(call pytest,build/wheel/venv)

clean:
	rm -rf $(build)
