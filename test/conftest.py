import os

import pytest

from support.ros import Ros, free_domain

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')


@pytest.fixture
def ros(tmp_path, monkeypatch):
    """Real rclpy and DDS, kept on this machine and in a domain of this test's own."""
    pytest.importorskip('rclpy', reason='needs ROS 2')
    from distopt_ros.nodes.discovery import this_machine_only

    with free_domain() as domain:
        own = {'ROS_DOMAIN_ID': str(domain), 'ROS_LOG_DIR': str(tmp_path / 'ros_log')}
        for name, value in (this_machine_only(1) | own).items():
            monkeypatch.setenv(name, value)
        with Ros(tmp_path) as graph:
            yield graph
