"""A node that only publishes and subscribes. Arguments: RATE FLOATS OWN_TOPIC OTHER_TOPIC..."""

import sys
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Float64MultiArray


def main() -> None:
    rate, floats, own, *others = sys.argv[1:]
    rclpy.init(args=[])
    node = rclpy.create_node('bare', namespace=own.rpartition('/')[0])
    qos = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    for topic in others:
        node.create_subscription(Float64MultiArray, topic, lambda _: None, qos)
    publisher = node.create_publisher(Float64MultiArray, own, qos)
    message = Float64MultiArray(data=[0.0] * int(floats))
    node.create_timer(1 / float(rate), lambda: publisher.publish(message))
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


if __name__ == '__main__':
    main()
