import os

import pytest

from support.ros import confined_ros

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')


@pytest.fixture
def ros(tmp_path):
    """Real rclpy and DDS, kept on this machine and in a domain of this test's own."""
    with confined_ros(tmp_path) as graph:
        yield graph
