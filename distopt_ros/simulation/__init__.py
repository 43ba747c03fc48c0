"""The same agents in one process, on a virtual clock and a faulty network."""
