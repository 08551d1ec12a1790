# The front door. CMake does the building; see docs/architecture.md.
JOBS ?= $(shell nproc)
PYTHON := .venv/bin/python

.PHONY: all configure demo test bench clean

all: configure
	cmake --build build --parallel $(JOBS) --target vigil

configure:
	@deploy/setup.sh build
	@test -f build/build.ninja || cmake -S . -B build -G Ninja

demo: all
	build/bin/vigil demo --out build/demo

test: configure
	@deploy/setup.sh test
	cmake --build build --parallel $(JOBS)
	ctest --test-dir build --parallel $(JOBS) --output-on-failure
	$(PYTHON) -m pytest

bench: all
	@deploy/setup.sh test
	$(PYTHON) -m benchmarks $(BENCH)

clean:
	rm -rf build
