PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
KERNELS := $(shell find searchcoord_ros -name '*_kernel.py' -o -name '*.pxd' -o -name '*_node.py')

# Nothing started from here may meet robots on the network.
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: demo test lint

demo: .venv/installed
	$(BIN)/searchcoord run maps/office.yaml --world maps/office_furnished.yaml \
	  --localisation-error 0.05,1.5 --robots 5 --target evading --transport memory --out out/demo

test: .venv/developing
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 OPENBLAS_NUM_THREADS=1 \
	  $(BIN)/python -m pytest -p pytest_timeout -p xdist.plugin -n 2 --dist loadfile $(ARGS)

lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A sourced ROS installation is used as it is; it needs the system's Python packages.
.venv/created:
ifdef ROS_DISTRO
	$(PYTHON) -m venv --system-site-packages .venv
else
	$(PYTHON) -m venv .venv
	$(PIP) -r .ci/ros-jazzy.txt || \
	  echo "No ROS 2 wheels could be installed here, so the in-memory transport will be used."
endif
	@touch $@

.venv/installed: .venv/created setup.py $(KERNELS)
	@echo "Installing, and compiling the kernels. This takes a few minutes."
	$(PIP) --editable .
	@touch $@

.venv/developing: .venv/installed .ci/dev.txt
	$(PIP) -r .ci/dev.txt
	@touch $@
