"""What Gazebo's window shows, read off a virtual screen."""

import colorsys
import shutil

import numpy as np
import pytest
from PIL import ImageGrab

from distopt_ros.bringup import gazebo_plan
from distopt_ros.outcome.colours import colour

pytestmark = pytest.mark.skipif(not shutil.which('Xvfb'), reason='needs Xvfb')

GOLD = 1.0, 0.8, 0.1
TITLE_BAR = 50  # pixels, in a colour like a robot's
# Far from the origin, where Gazebo's own camera looks. The slow robots stay under way.
SCENARIO = """
defaults: {max_speed: 0.02, cost: {type: distance, to: [103, 52]}}
robots: {west: {start: [100, 50]}, east: {start: [106, 50]}, north: {start: [103, 55]}}
"""


def pixels_of(display, paint):
    """Return the x + iy of the pixels that have a colour's hue, however they are lit."""
    hue, saturation, _ = np.asarray(ImageGrab.grab(xdisplay=display).convert('HSV'), float).T
    wanted = 255 * colorsys.rgb_to_hsv(*paint)[0]
    x, y = np.nonzero((np.abs(hue - wanted) < 2) & (saturation > 150))
    return (x + 1j * y)[y > TITLE_BAR]


def test_the_window_frames_the_fleet_and_shows_the_point_and_the_routes(
    ros, start_gazebo, tmp_path
):
    screen = ros.start('Xvfb', '-displayfd', 1, '-nolisten', 'tcp', '-screen', 0, '1280x1024x24')
    display = ':' + ros.until(lambda: screen.stdout.strip())
    (tmp_path / 'far.yaml').write_text(SCENARIO)
    gazebo = start_gazebo(tmp_path / 'far.yaml')
    waiting = gazebo.start(*gazebo_plan.await_window_command())
    gazebo.run_for(3)
    assert waiting.process.poll() is None
    gazebo.start(*gazebo_plan.window_command(), DISPLAY=display, QT_QPA_PLATFORM='xcb')
    assert waiting.wait(180) == 0
    assert not waiting.stdout

    def seen(paint):
        ros.spin(0.3)
        return pixels_of(display, paint)

    ros.until(lambda: all(len(seen(colour(index))) > 200 for index in range(3)), deadline=10)
    west, east, north = (seen(colour(index)).mean() for index in range(3))
    assert west.real + 200 < north.real < east.real - 200
    assert north.imag + 300 < west.imag
    assert not len(seen(GOLD))

    gazebo.start_fleet(gazebo_window=True)
    ros.until(lambda: len(seen(GOLD)) > 50, 180)
    point = seen(GOLD).mean()
    assert point.real == pytest.approx(north.real, abs=10)
    assert north.imag < point.imag < west.imag
    for index, start in enumerate([west, east, north]):
        halfway = (start + point) / 2
        ros.until(lambda index=index, at=halfway: np.abs(seen(colour(index)) - at).min() < 30)
