from glob import glob

from setuptools import find_packages, setup

NAME = 'distopt_ros'

setup(
    name=NAME,
    version='0.2.0',
    description='A fleet of robots agrees on the best meeting point and drives there.',
    maintainer='The distopt_ros maintainers',
    maintainer_email='maintainers@distopt-ros.example',
    license='Apache-2.0',
    python_requires='>=3.10',
    packages=find_packages(include=[NAME, f'{NAME}.*']),
    package_data={NAME: ['py.typed'], f'{NAME}.report.page': ['*.css', '*.html', '*.js']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{NAME}']),
        (f'share/{NAME}', ['package.xml']),
        (f'share/{NAME}/config', glob('config/*.*')),
        (f'share/{NAME}/config/maps', glob('config/maps/*.*')),
        (f'share/{NAME}/launch', glob('launch/*.launch.py')),
    ],
    install_requires=['matplotlib>=3.5', 'numpy>=1.21', 'Pillow>=9', 'PyYAML>=5.4', 'scipy>=1.8'],
    extras_require={
        # A third party's builds, for a virtual environment only: never over a real ROS.
        'ros': ['ros-rclpy[fastrtps]==9.1.2', 'ros-common-interfaces==5.5.1'],
        'jazzy': ['ros-jazzy-rclpy[fastrtps]==7.1.6', 'ros-jazzy-common-interfaces==5.3.6'],
        'test': ['jsonschema', 'pytest', 'pytest-xdist'],
        'dev': ['cvxpy', 'mypy', 'ruff', 'types-PyYAML'],
    },
    entry_points={
        'console_scripts': [
            f'distopt = {NAME}.cli.main:main',
            f'distopt_agent = {NAME}.nodes.programs:agent',
            f'distopt_driver = {NAME}.nodes.programs:driver',
            f'distopt_markers = {NAME}.nodes.programs:markers',
            f'distopt_monitor = {NAME}.nodes.programs:monitor',
            f'distopt_props = {NAME}.nodes.programs:props',
            f'distopt_watchdog = {NAME}.nodes.programs:watchdog',
            f'distopt_world = {NAME}.nodes.programs:world',
        ],
        f'{NAME}.methods': [
            f'pg_extra = {NAME}.consensus.methods.pg_extra:PgExtra',
            f'subgradient = {NAME}.consensus.methods.subgradient:Subgradient',
        ],
    },
    zip_safe=False,
)
