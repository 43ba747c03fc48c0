# With a ROS installation sourced, the environment sees it; otherwise it gets the pinned wheels.
VENV ?= .venv
PYTHON ?= python3
ifdef ROS_DISTRO
  VENV_FLAGS := --system-site-packages
  EXTRAS := test,dev
else
  EXTRAS := ros,test,dev
endif

.PHONY: venv demo test lint

venv: $(VENV)/.installed

$(VENV)/.installed: setup.py setup.cfg
	$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	touch $(VENV)/COLCON_IGNORE
	$(VENV)/bin/python -m pip install --quiet --editable '.[$(EXTRAS)]'
	touch $@

demo: venv
	$(VENV)/bin/distopt run paper

test: venv
	$(VENV)/bin/python -m pytest

lint: venv
	$(VENV)/bin/ruff check .
	$(VENV)/bin/mypy
