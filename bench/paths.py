"""Measures one robot's search of a map against scikit-fmm, and at ten times the cells."""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import scipy.ndimage
import scipy.sparse.csgraph
import skfmm
from figures import compare, heading, limit, resident_megabytes

from distopt_ros import Distance
from distopt_ros.floor.costs import TravelCosts
from distopt_ros.floor.free_space import FreeSpace
from distopt_ros.floor.grid import FREE, OCCUPIED, Floor
from distopt_ros.scenario.maps.map_file import read_map

RADIUS = 0.16
REPEATS = 3


def racks() -> Floor:
    """Return a hall of 30 m by 50 m with rows of racks, in 1.7 million cells."""
    rows, columns = np.indices((1674, 1006))
    rack = (columns % 130 > 90) & (rows % 400 > 90)
    return Floor(np.where(rack, OCCUPIED, FREE), 0.03, 0j)


def tenfold(floor: Floor) -> Floor:
    """Return ten copies side by side, with a gangway through them that joins them."""
    states = np.tile(floor.states, (2, 5))
    rows, columns = floor.states.shape
    width = round(2 / floor.cell_size)
    states[(np.arange(2 * rows) - rows // 2) % rows < width] = FREE
    states[:, columns // 2 : columns // 2 + width] = FREE
    return Floor(states, floor.cell_size, floor.origin)


def search(floor: Floor, start: complex) -> tuple[float, float, float]:
    """Return the CPU seconds from the cells to the bounds, and the MB before and at the peak."""
    before, seconds = resident_megabytes(), []
    for _ in range(REPEATS):
        fresh, began = Floor(floor.states, floor.cell_size, floor.origin), time.process_time()
        TravelCosts(FreeSpace(fresh, RADIUS), start, [Distance()]).bounds()
        seconds.append(time.process_time() - began)
    return min(seconds), before, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def marching(floor: Floor, start: complex) -> tuple[float, float]:
    """Return the CPU seconds of scikit-fmm alone, and the 99th percentile of how far we differ."""
    free_space, seconds = FreeSpace(floor, RADIUS), []
    near = 1.5 * floor.cell_size
    front = np.abs(floor.centre_of(*np.indices(floor.free.shape)) - start) - near
    for _ in range(REPEATS):
        began = time.process_time()
        theirs = skfmm.distance(np.ma.masked_array(front, ~free_space.passable), dx=floor.cell_size)
        seconds.append(time.process_time() - began)
    ours = free_space.paths_from(start).lengths
    far = np.isfinite(ours) & (ours > 2)
    return min(seconds), np.percentile(np.abs(ours[far] / (theirs.data[far] + near) - 1), 99)


def alone(function, *arguments):
    """Call a function in a fresh process, whose peak memory is its own."""
    with ProcessPoolExecutor(1, get_context('forkserver')) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('map', nargs='?', help='a map_server file (default: a hall with racks)')
    name = parser.parse_args().map
    floor = read_map(name, Path()) if name else racks()
    start = floor.centre_of(*scipy.ndimage.maximum_position(floor.room))
    seconds, before, peak = alone(search, floor, start)
    theirs, difference = alone(marching, floor, start)
    heading(f'{floor.free.size:,} cells', 'scikit-fmm')
    compare('CPU', seconds, theirs, 's', 5)
    limit('peak memory of the process', peak, 'MB', 400)
    limit('difference in length, 99th percentile', 100 * difference, '%', 1)
    more_seconds, more_before, more_peak = alone(search, tenfold(floor), start)
    heading('ten times the cells', 'as above')
    compare('CPU', more_seconds, seconds, 's', 13)
    compare('memory of the search', more_peak - more_before, peak - before, 'MB', 13)


if __name__ == '__main__':
    main()
