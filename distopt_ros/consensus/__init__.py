"""The agent that each robot runs. No I/O and no clock: (now, inbox) -> message."""
