"""Stands in for ros_gz's `parameter_bridge` where that is not installed. Give it a bridge.yaml."""

import os
import signal
import sys
from importlib import import_module
from pathlib import Path

import yaml


def gazebo_module(name):
    """Until Jetty, each of Gazebo's modules had its version in its name."""
    versions = {'transport': (14, 13), 'msgs': (11, 10)}[name]
    for version in versions:
        try:
            return import_module(f'gz.{name}{version}')
        except ImportError:
            continue
    return import_module(f'gz.{name}')


def copy(source, target, fields):
    for field in fields:
        setattr(target, field, getattr(source, field))


def copy_twist(source, target):
    copy(source.linear, target.linear, 'xyz')
    copy(source.angular, target.angular, 'xyz')


def copy_header(source, target):
    """Return the named texts in a Gazebo header."""
    texts = {entry.key: entry.value[0] for entry in source.data}
    target.stamp.sec, target.stamp.nanosec = source.stamp.sec, source.stamp.nsec
    target.frame_id = texts.get('frame_id', '')
    return texts


def clock_to_ros(source, target):
    target.clock.sec, target.clock.nanosec = source.sim.sec, source.sim.nsec


def odometry_to_ros(source, target):
    target.child_frame_id = copy_header(source.header, target.header)['child_frame_id']
    copy(source.pose.position, target.pose.pose.position, 'xyz')
    copy(source.pose.orientation, target.pose.pose.orientation, 'xyzw')
    copy_twist(source.twist, target.twist.twist)


def scan_to_ros(source, target):
    copy_header(source.header, target.header)
    target.header.frame_id, target.angle_increment = (
        source.frame.replace('::', '/'),
        source.angle_step,
    )
    copy(source, target, ['angle_min', 'angle_max', 'range_min', 'range_max'])
    target.ranges.extend(source.ranges)


# As with the real bridge, a pair of types that is not known here is an error.
CONVERSIONS = {
    ('gz.msgs.Clock', 'rosgraph_msgs/msg/Clock'): clock_to_ros,
    ('gz.msgs.Odometry', 'nav_msgs/msg/Odometry'): odometry_to_ros,
    ('gz.msgs.LaserScan', 'sensor_msgs/msg/LaserScan'): scan_to_ros,
    ('geometry_msgs/msg/Twist', 'gz.msgs.Twist'): copy_twist,
    ('geometry_msgs/msg/TwistStamped', 'gz.msgs.Twist'): lambda a, b: copy_twist(a.twist, b),
}


def join(ros, gazebo, ros_topic_name, gz_topic_name, ros_type_name, gz_type_name, direction):
    package, _, name = ros_type_name.split('/')
    ros_type = getattr(import_module(f'{package}.msg'), name)
    name = gz_type_name.removeprefix('gz.msgs.')
    gz_type = getattr(import_module(f'{gazebo_module("msgs").__name__}.{name.lower()}_pb2'), name)

    def forward(convert, kind, publisher):
        def callback(message):
            convert(message, converted := kind())
            publisher.publish(converted)

        return callback

    if {'GZ_TO_ROS': True, 'ROS_TO_GZ': False}[direction]:
        publisher = ros.create_publisher(ros_type, ros_topic_name, 10)
        convert = CONVERSIONS[gz_type_name, ros_type_name]
        gazebo.subscribe(gz_type, gz_topic_name, forward(convert, ros_type, publisher))
    else:
        publisher = gazebo.advertise(gz_topic_name, gz_type)
        convert = CONVERSIONS[ros_type_name, gz_type_name]
        ros.create_subscription(ros_type, ros_topic_name, forward(convert, gz_type, publisher), 10)


def main(config_file):
    # Before rclpy: it needs a newer C++ library than rclpy would load.
    gazebo = gazebo_module('transport').Node()
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    # Gazebo's threads would call into a Python that is ending.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    ros = rclpy.create_node('bridge', start_parameter_services=False)
    for entry in yaml.safe_load(Path(config_file).read_text()):
        join(ros, gazebo, **entry)
    ros.create_timer(0.2, lambda: None)  # lets Python run the signal handlers
    rclpy.spin(ros)


if __name__ == '__main__':
    main(sys.argv[1])
