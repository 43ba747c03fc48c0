"""One module for each command of `distopt`: its `EXAMPLES`, `add_arguments` and `run`."""
