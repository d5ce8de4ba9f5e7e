PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
KERNELS := $(shell find searchcoord_ros -name '*_kernel.py' -o -name '*.pxd' -o -name '*_node.py')

# Nothing started from here may meet robots on the network.
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: demo gazebo test lint

demo: .venv/installed
	$(BIN)/searchcoord run maps/office.yaml --world maps/office_furnished.yaml \
	  --localisation-error 0.05,1.5 --robots 5 --target evading --out out/demo

gazebo: .venv/installed .venv/gazebo-found
	$(BIN)/searchcoord run maps/flat.yaml --simulator gazebo --robots 2 --out out/gazebo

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

# `searchcoord` looks for gz on the PATH, and then in .venv/gazebo.
.venv/gazebo-found: .venv/created
	@if gz sim --versions 2>/dev/null | grep -qE '^([89]|[1-9][0-9])\.'; then :; \
	elif conda=$$(command -v micromamba || command -v mamba || command -v conda); then \
	  echo "Installing Gazebo Harmonic from conda-forge. It takes some minutes and 3 GB."; \
	  "$$conda" create --quiet --yes --prefix "$(CURDIR)/.venv/gazebo" \
	    --override-channels --channel conda-forge gz-sim8 >/dev/null; \
	else \
	  echo "Gazebo Harmonic is not installed. Install it (https://gazebosim.org/docs/harmonic/install),"; \
	  echo "or install micromamba or conda, with which this fetches it from conda-forge."; \
	  exit 2; \
	fi
	@touch $@

.venv/developing: .venv/installed .ci/dev.txt
	$(PIP) -r .ci/dev.txt
	@touch $@
