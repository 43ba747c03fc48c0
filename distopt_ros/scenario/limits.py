"""The largest scenario that is accepted, and the largest that runs in good time."""

FILE_BYTES = 8 * 2**20
VALUES = 1_000_000  # keys, numbers, lists and mappings, with every alias written out
NESTING = 32
ROBOTS, ADVISED_ROBOTS = 10_000, 1_000
LINKS, ADVISED_LINKS = 2_000_000, 20_000
DIMENSION = 1_000
MAP_CELLS = 50_000_000  # 350 m square at 5 cm
ALL_MAP_CELLS = 3 * MAP_CELLS  # of a scenario's floor and masks together
PROPS = 1_000
PLACES = 2_000
PLACE_NAME_LENGTH = 200
OFFSET = 1e6  # of any coordinate of an offset or a slot
NAME_LENGTH = 64
