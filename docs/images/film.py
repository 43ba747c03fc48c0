"""Draw the README's moving picture from a rehearsal of `busy_office`."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from PIL import Image

from distopt_ros import load
from distopt_ros.outcome.colours import COLOURS
from distopt_ros.simulation.fleet import VirtualFleet
from distopt_ros.simulation.network import Network
from distopt_ros.simulation.rehearsal import Rehearsal

TICKS_A_FRAME, FRAME_MS, LAST_MS = 8, 100, 2000  # four times real time
PROP, SEEN, WALL = '#d9c7a0', '#c2185b', '#3e4c59'


def picture(drive, paths):
    scenario, figure = drive.scenario, Figure(figsize=(5.6, 3.9), dpi=100)
    axes, floor = figure.add_axes((0, 0, 1, 1)), scenario.floor
    lower, upper = floor.origin, floor.origin + complex(*floor.free.shape[::-1]) * floor.cell_size
    walls = np.where(floor.free[..., None], 255, list(bytes.fromhex(WALL[1:])))
    axes.imshow(walls, origin='lower', extent=(lower.real, upper.real, lower.imag, upper.imag))
    for centre, half, radius in drive.world.props():
        corner = centre - half
        box = Rectangle((corner.real, corner.imag), 2 * half.real, 2 * half.imag, color=PROP)
        axes.add_patch(Circle((centre.real, centre.imag), radius, color=PROP) if radius else box)
    for robot, colour in zip(scenario.robots, COLOURS, strict=False):
        x, y = np.array(paths[robot.name]).T
        seen = drive.drivers[robot.name].obstacles.cells
        axes.plot(seen.real, seen.imag, 's', ms=1.5, color=SEEN)
        axes.plot(x, y, color=colour, lw=1.5)
        axes.add_patch(Circle((x[-1], y[-1]), robot.base.radius, color=colour, zorder=3))
    if point := drive.point_of(scenario.robots[0].name):
        axes.plot(*point, '*', ms=11, color='black', zorder=4)
    axes.set(xlim=(lower.real, upper.real), ylim=(lower.imag, upper.imag))
    axes.set_axis_off()
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert('RGB')


def main():
    scenario = load('busy_office')
    drive = Rehearsal(scenario, VirtualFleet(scenario, Network(0.0, 0.0, 0)))
    paths, frames = {robot.name: [] for robot in scenario.robots}, []

    def record():
        for name, path in paths.items():
            path.append(drive.world.pose(name)[:2])
        if len(path) % TICKS_A_FRAME == 1:
            frames.append(picture(drive, paths))

    print(drive.finish(record).message)
    palette = frames[-1].quantize(64)
    first, *rest = (frame.quantize(palette=palette, dither=0) for frame in frames)
    durations = [FRAME_MS] * len(rest) + [LAST_MS]
    path = Path(__file__).with_name('busy_office.gif')
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0)


if __name__ == '__main__':
    main()
