"""What the executor gathers only now and then is still served."""

import pytest

pytest.importorskip('rclpy', reason='needs ROS 2')

from rclpy.qos import QoSProfile
from std_msgs.msg import Float64MultiArray

from support.ros_cases import all_in, write_fleet


def test_an_agent_at_rest_warns_of_a_subscriber_that_cannot_hear_it(ros, tmp_path):
    agent = ros.start_node('agent', scenario=write_fleet(tmp_path, {'a': [1, 1]}))
    statuses = ros.statuses()
    ros.until(lambda: all_in(statuses, ['a'], 'agreed'))
    ros.listen(Float64MultiArray, '/a/estimate', QoSProfile(depth=1))
    ros.until(lambda: 'incompatible QoS' in agent.stderr)
