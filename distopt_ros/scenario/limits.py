"""The largest scenario that is accepted. Input just inside each limit works."""

FILE_BYTES = 8 * 2**20
VALUES = 1_000_000  # keys, numbers, lists and mappings, with every alias written out
NESTING = 32
ROBOTS = 1_000
LINKS = 20_000
DIMENSION = 1_000
MAP_CELLS = 50_000_000  # 350 m square at 5 cm
NAME_LENGTH = 64
