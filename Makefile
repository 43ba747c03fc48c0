# With a ROS installation sourced, the environment sees it; otherwise it gets the pinned wheels.
VENV ?= .venv
PYTHON ?= python3
JAZZY_PYTHON ?= python3.12
HUMBLE_PYTHON ?= python3.10
ifdef ROS_DISTRO
  VENV_FLAGS := --system-site-packages
  EXTRAS := test,dev
else
  EXTRAS := ros,test,dev
endif
JAZZY_EXTRAS := jazzy,test
HUMBLE_VERSIONS := 'numpy==1.21.*' 'scipy==1.8.*' 'matplotlib==3.5.*' 'cvxpy==1.4.*'
# The tests of a file may share a fleet, so a file stays with one worker.
# Gazebo needs the whole computer, so its tests run apart.
LIVE_GAZEBO := test/gazebo/live
PYTEST := -m pytest --numprocesses 2 --dist loadfile --ignore $(LIVE_GAZEBO)
BENCH := OPENBLAS_NUM_THREADS=1 PYTHONPATH=test:$$PYTHONPATH

# $(call install,python and venv flags,what pip installs)
define install
$(1) $(@D)
touch $(@D)/COLCON_IGNORE
$(@D)/bin/python -m pip install --quiet $(2)
touch $@
endef

.PHONY: venv demo test test-gazebo lint test-distributions test-jazzy test-humble bench soak

venv: $(VENV)/.installed

demo: venv
	$(VENV)/bin/distopt run paper

test: venv
	$(VENV)/bin/python $(PYTEST)

test-gazebo: venv
	@command -v Xvfb >/dev/null || echo "Install Xvfb (apt: xvfb) to test Gazebo's window too."
	@test/support/with_gazebo $(VENV)/bin/python -m pytest $(LIVE_GAZEBO) \
	  $$(command -v Xvfb >/dev/null || echo --ignore $(LIVE_GAZEBO)/test_window.py)

lint: venv
	$(VENV)/bin/ruff check .
	$(VENV)/bin/mypy

test-distributions: test-jazzy test-humble

test-jazzy: .venv-jazzy/.installed
	.venv-jazzy/bin/python $(PYTEST)

test-humble: .venv-humble/.installed
	.venv-humble/bin/python $(PYTEST)

bench: .venv-bench/.installed
	for name in rounds peers own_method process crowd scale paths packets lidar rehearsal; do \
	  $(BENCH) .venv-bench/bin/python bench/$$name.py || exit; \
	done

soak: venv
	$(BENCH) $(VENV)/bin/python bench/faults.py
	$(BENCH) $(VENV)/bin/python bench/faults.py --schedules 1000 --method survey
	$(BENCH) $(VENV)/bin/python bench/faults.py --schedules 1000 --roaming
	$(BENCH) $(VENV)/bin/python bench/withdrawals.py
	$(BENCH) $(VENV)/bin/python bench/planning.py
	$(BENCH) $(VENV)/bin/python bench/driving.py
	$(BENCH) $(VENV)/bin/python bench/meetings.py
	$(BENCH) $(VENV)/bin/python bench/driving.py wide --seed 30000 --layouts 2200
	$(BENCH) $(VENV)/bin/python bench/driving.py wide_seeing --seed 30000 --layouts 2200
	$(BENCH) $(VENV)/bin/python bench/driving.py seeing --seed 30000 --layouts 1000

$(VENV)/.installed: setup.py setup.cfg
	$(call install,$(PYTHON) -m venv $(VENV_FLAGS),--editable '.[$(EXTRAS)]')

.venv-jazzy/.installed: setup.py setup.cfg
	$(call install,$(JAZZY_PYTHON) -m venv,--editable '.[$(JAZZY_EXTRAS)]' cvxpy)

.venv-humble/.installed: setup.py setup.cfg
	$(call install,$(HUMBLE_PYTHON) -m venv,--editable '.[test]' $(HUMBLE_VERSIONS))

# The peers are GPL, so they stay out of the environment in which the package is developed.
.venv-bench/.installed: setup.py setup.cfg bench/requirements.txt
	$(call install,$(PYTHON) -m venv $(VENV_FLAGS),--editable '.[$(EXTRAS)]')
	-$(@D)/bin/python -m pip install --quiet --requirement bench/requirements.txt
