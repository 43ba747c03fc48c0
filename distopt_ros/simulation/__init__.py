"""The same agents and drivers in one process, on a virtual clock, network and floor."""
