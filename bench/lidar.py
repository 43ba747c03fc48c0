"""What a lidar of 720 beams at 10 Hz costs a driver, in CPU and in time to arrive."""

import argparse
import math
import statistics
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

from figures import compare, cpu_seconds, heading

from distopt_ros.motion.driver import RATE
from distopt_ros.scenario.files.reader import load
from distopt_ros.simulation.drive import Drive
from support import floors, layouts
from support.driving_cases import Bases, write_fleet
from support.ros import confined_ros
from support.scans import Lidar, box, disc, laser_scan, map_of, room

SCAN_RATE = 10
SEEING = {'scan_topic': 'scan', 'scan_mount': [0, 0, 0]}
# A hall with pillars on the map and bins that are not. Two robots cross it from its ends.
WALLS = [*room(-13, -2, 13, 2), *(box(x - 0.2, 1, x + 0.2, 1.4) for x in range(-12, 13, 3))]
BINS = [disc(x, -1.2, 0.2) for x in range(-12, 13, 3)]


def lidar() -> Lidar:
    return Lidar(beams=720, most=12.0, nothing=math.inf)


def write_hall(folder: Path) -> Path:
    robots = {
        'seeing': {'start': [-12, 0], 'base': SEEING, 'max_speed': 0.3},
        'blind': {'start': [12, 0], 'heading': math.pi, 'max_speed': 0.3},
    }
    hall = floors.save(map_of(WALLS), folder / 'hall.yaml')
    return write_fleet(folder, robots, map=str(hall), method='survey')


def bare(path: Path) -> list[float]:
    """Return the CPU of each `Driver` on its way, in ms a second."""
    drive, sensor = Drive(load(path), (0, 0)), lidar()
    used = dict.fromkeys(drive.drivers, 0.0)

    def timed(name: str, method):
        def call(*arguments):
            began = time.process_time()
            result = method(*arguments)
            used[name] += time.process_time() - began
            return result

        return call

    for name, driver in drive.drivers.items():
        for method in ('set_pose', 'set_scan', 'set_point', 'hear', 'tick'):
            setattr(driver, method, timed(name, getattr(driver, method)))
    drive.scans['seeing'] = lambda *_: None
    for tick in range(round(35 * RATE)):
        if tick == 5 * RATE:  # Both have their routes.
            used.update(dict.fromkeys(used, 0.0))
        if tick % (RATE / SCAN_RATE) == 0:
            scan = sensor.scan(WALLS + BINS, drive.world.pose('seeing'), drive.time)
            drive.drivers['seeing'].set_scan(drive.time, scan, 0.0)
        drive.step()
    return [1e3 * each / 30 for each in used.values()]


def processes(path: Path, seconds: float) -> list[float]:
    """Return the CPU of each driver's process on its way, in ms a second."""
    from sensor_msgs.msg import LaserScan

    with confined_ros(path.parent) as ros:
        bases, sensor, names = Bases(ros, path), lidar(), ('seeing', 'blind')
        publisher = ros.node.create_publisher(LaserScan, '/seeing/scan', 1)

        def shine() -> None:
            scan = sensor.scan(WALLS + BINS, bases.world.pose('seeing'))
            publisher.publish(laser_scan(scan, ros.node))

        ros.node.create_timer(1 / SCAN_RATE, shine)
        for name in names:
            ros.start_node('agent', f'/{name}', scenario=path)
        pids = [ros.start_node('driver', f'/{name}', scenario=path).process.pid for name in names]
        ros.until(lambda: bases.driving(*names))
        ros.spin(3)
        before = [cpu_seconds(pid) for pid in pids]
        ros.spin(seconds)
        return [1e3 * (cpu_seconds(p) - b) / seconds for p, b in zip(pids, before, strict=True)]


def arrival(seed: int, base: dict) -> float:
    _, scenario, point = layouts.layout(seed, 2 + seed % 5, defaults={'base': base})
    drive = Drive(scenario, point, seed=seed)
    drive.run(300)
    return drive.time


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seconds', type=float, default=20, help='for which processes are timed')
    parser.add_argument('--layouts', type=int, default=40)
    parser.add_argument('--seed', type=int, default=20000)
    options = parser.parse_args()
    heading('with a lidar', 'blind')
    with tempfile.TemporaryDirectory() as folder:
        path = write_hall(Path(folder))
        if find_spec('rclpy') and options.seconds:
            compare("CPU of the driver's process", *processes(path, options.seconds), 'ms/s', 1.5)
        compare('CPU of the `Driver` alone', *bare(path), 'ms/s', 1.5)
    seeds = range(options.seed, options.seed + options.layouts)
    if seeds:
        times = [statistics.mean(arrival(seed, base) for seed in seeds) for base in (SEEING, {})]
        compare(f'arrival on a clear floor, mean of {len(seeds)} fleets', *times, 's', 1.1)
    return 0


if __name__ == '__main__':
    sys.exit(main())
