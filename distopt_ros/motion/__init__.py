"""Getting robots to the agreed point safely. No I/O and no clock."""
